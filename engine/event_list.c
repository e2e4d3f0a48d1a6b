#include "engine/event_list.h"

#include <string.h>

enum {
    SAMPLES = 8
};

uint64_t event_list_next_ns(const struct event_list *list, const struct event *events)
{
    uint64_t next_ns = list->later_least_ns;
    if (list->heap_end > 0)
        next_ns = events[0].time_ns;
    if (list->run_start < list->capacity)
        next_ns = min_u64(next_ns, events[list->run_start].time_ns);
    return next_ns;
}

void event_list_gather(struct event_list *list, struct event *events)
{
    const uint32_t run = list->capacity - list->run_start;
    list->later_least_ns = event_list_next_ns(list, events);
    memmove(events + list->later_end, events + list->run_start, run * sizeof *events);
    list->later_end += run;
    list->run_start = list->capacity;
    list->heap_end = 0;
    list->split_ns = 0;
}

void event_list_set_capacity(struct event_list *list, uint32_t capacity)
{
    list->run_start = list->capacity = capacity;
}

void event_list_push_soon(struct event_list *list, struct event *events, const struct event *event)
{
    size_t at = list->heap_end++;
    events[list->later_end++] = events[at];
    for (; at > 0 && event_is_before(event, &events[(at - 1) / 2]); at = (at - 1) / 2)
        events[at] = events[(at - 1) / 2];
    events[at] = *event;
}

void event_list_drop_soonest(struct event_list *list, struct event *events)
{
    const size_t end = --list->heap_end;
    const struct event *last = &events[end];
    size_t at = 0;
    for (size_t child = 1; child < end; child = 2 * at + 1) {
        /* The second child may be `last` itself, which then ends the descent. */
        child += event_is_before(&events[child + 1], &events[child]);
        if (!event_is_before(&events[child], last))
            break;
        events[at] = events[child];
        at = child;
    }
    events[at] = *last;
    events[end] = events[--list->later_end];
}

/* The horizon is the ideal split. But a refill costs a pass over all events, so it must take a
 * fair share of them, and a split beyond them all would send every push to the heap. */
static uint64_t choose_split(const struct event *events, size_t count, uint64_t horizon_ns)
{
    uint64_t least_ns = NEVER;
    uint64_t most_ns = 0;
    for (size_t i = 0; i < SAMPLES; i++) {
        const uint64_t time_ns = events[i * count / SAMPLES].time_ns;
        least_ns = min_u64(least_ns, time_ns);
        most_ns = max_u64(most_ns, time_ns);
    }
    return clamp_u64(horizon_ns, least_ns + 1, most_ns + 1);
}

/* Each event is written to both sides and one advances, as a branch would often be mispredicted. */
static void refill_through_scratch(struct event_list *list, struct event *events,
                                   struct sort_scratch *scratch)
{
    const uint64_t split_ns = list->split_ns;
    const size_t count = list->later_end;
    uint64_t least_wait_ns = NEVER;
    size_t taken = 0;
    for (size_t i = 0; i < count; i++) {
        const struct event event = events[i];
        scratch->events[taken] = event;
        events[i - taken] = event;
        taken += event.time_ns < split_ns;
        /* An event before the split wraps around to a wait longer than any other. */
        least_wait_ns = min_u64(least_wait_ns, event.time_ns - split_ns);
    }
    list->later_end = (uint32_t)(count - taken);
    list->run_start = (uint32_t)(list->capacity - taken);
    events_sort_from_scratch(events + list->run_start, taken, list->later_least_ns, split_ns - 1,
                             scratch);
    list->later_least_ns = taken < count ? split_ns + least_wait_ns : NEVER;
}

static void refill_in_place(struct event_list *list, struct event *events,
                            struct sort_scratch *scratch)
{
    const size_t count = list->later_end;
    size_t kept = 0;
    list->later_least_ns = NEVER;
    for (size_t i = 0; i < count; i++) {
        const struct event event = events[i];
        if (event.time_ns >= list->split_ns) {
            list->later_least_ns = min_u64(list->later_least_ns, event.time_ns);
            events[i] = events[kept];
            events[kept++] = event;
        }
    }
    list->later_end = (uint32_t)kept;
    list->run_start = (uint32_t)(list->capacity - (count - kept));
    memmove(events + list->run_start, events + kept, (count - kept) * sizeof *events);
    events_sort(events + list->run_start, count - kept, scratch);
}

void event_list_refill(struct event_list *list, struct event *events, uint64_t horizon_ns,
                       struct sort_scratch *scratch)
{
    list->split_ns = choose_split(events, list->later_end, horizon_ns);
    if (list->later_end <= SORT_SCRATCH_EVENTS)
        refill_through_scratch(list, events, scratch);
    else
        refill_in_place(list, events, scratch);
}
