/* A cluster's pending events, in one array of three parts:
 *
 *     [ heap | later |  free  | run ]
 *
 * Events at or after split_ns lie unsorted in `later`, so that most pushes are an append. When
 * the other parts are empty, the earliest of them are sorted into the run in one go. The heap
 * takes the events that are pushed before the split afterwards, and stays small. */
#ifndef ENGINE_EVENT_LIST_H
#define ENGINE_EVENT_LIST_H

#include "engine/event_sort.h"

struct event_list {
    uint64_t split_ns;
    uint64_t later_least_ns; /* NEVER where `later` is empty */
    uint32_t heap_end, later_end, run_start, capacity;
};

static inline uint32_t event_list_room(const struct event_list *list)
{
    return list->run_start - list->later_end;
}

static inline uint32_t event_list_count(const struct event_list *list)
{
    return list->capacity - event_list_room(list);
}

/* The time of the earliest event, or NEVER. */
uint64_t event_list_next_ns(const struct event_list *list, const struct event *events);

/* Moves every event to the array's start. The capacity can then change to any that holds them. */
void event_list_gather(struct event_list *list, struct event *events);
void event_list_set_capacity(struct event_list *list, uint32_t capacity);

void event_list_push_soon(struct event_list *list, struct event *events, const struct event *event);
void event_list_drop_soonest(struct event_list *list, struct event *events);
void event_list_refill(struct event_list *list, struct event *events, uint64_t horizon_ns,
                       struct sort_scratch *scratch);

/* There must be room. */
static inline void event_list_push(struct event_list *list, struct event *events,
                                   struct event event)
{
    if (event.time_ns < list->split_ns) {
        const struct event copy = event; /* keeps `event` in registers on the other path */
        event_list_push_soon(list, events, &copy);
        return;
    }
    list->later_least_ns = min_u64(list->later_least_ns, event.time_ns);
    events[list->later_end++] = event;
}

/* Takes the earliest event, if it is before the horizon. */
static inline bool event_list_pop(struct event_list *list, struct event *events,
                                  uint64_t horizon_ns, struct sort_scratch *scratch,
                                  struct event *event)
{
    if (__builtin_expect(list->run_start == list->capacity && list->heap_end == 0, 0)) {
        if (list->later_least_ns >= horizon_ns)
            return false;
        event_list_refill(list, events, horizon_ns, scratch);
    }
    const struct event *head = &events[list->run_start];
    if (list->heap_end > 0 &&
        (list->run_start == list->capacity || event_is_before(events, head))) {
        if (events->time_ns >= horizon_ns)
            return false;
        *event = *events;
        event_list_drop_soonest(list, events);
        return true;
    }
    if (head->time_ns >= horizon_ns)
        return false;
    *event = *head;
    list->run_start++;
    return true;
}

#endif
