#include "engine/event_sort.h"

#include <string.h>

enum {
    FEW_EVENTS = 16
};

static void sort_by_insertion(struct event *events, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        if (!event_is_before(&events[i], &events[i - 1]))
            continue;
        const struct event moving = events[i];
        size_t at = i;
        do {
            events[at] = events[at - 1];
            at--;
        } while (at > 0 && event_is_before(&moving, &events[at - 1]));
        events[at] = moving;
    }
}

/* Returns a place that is neither end, with every event before it earlier than those after. */
static size_t split_at_pivot(struct event *events, size_t count)
{
    /* Scattered samples, so that no regular pattern of times keeps giving a bad pivot. */
    const uint64_t noise = (events[0].time_ns + events[0].order + count) * 0x9e3779b97f4a7c15U;
    const size_t third = count / 3;
    const struct event *a = &events[(noise >> 40) % third];
    const struct event *b = &events[third + (noise >> 32) % third];
    const struct event *c = &events[2 * third + (noise >> 24) % third];
    const bool rising = event_is_before(a, b);
    const struct event pivot = rising == event_is_before(b, c)   ? *b
                               : rising == event_is_before(a, c) ? *c
                                                                 : *a;
    for (size_t low = 0, high = count - 1;; low++, high--) {
        while (event_is_before(&events[low], &pivot))
            low++;
        while (event_is_before(&pivot, &events[high]))
            high--;
        if (low >= high)
            return high + 1;
        const struct event held = events[low];
        events[low] = events[high];
        events[high] = held;
    }
}

static void sort_through_scratch(struct event *events, size_t count, struct sort_scratch *scratch)
{
    uint64_t least_ns = NEVER;
    uint64_t most_ns = 0;
    for (size_t i = 0; i < count; i++) {
        scratch->events[i] = events[i];
        least_ns = min_u64(least_ns, events[i].time_ns);
        most_ns = max_u64(most_ns, events[i].time_ns);
    }
    events_sort_from_scratch(events, count, least_ns, most_ns, scratch);
}

/* With no scratch, this is a plain quicksort. */
void events_sort(struct event *events, size_t count, struct sort_scratch *scratch)
{
    while (count > (scratch ? SORT_SCRATCH_EVENTS : FEW_EVENTS)) {
        const size_t middle = split_at_pivot(events, count);
        if (middle < count - middle) {
            events_sort(events, middle, scratch);
            events += middle;
            count -= middle;
        } else {
            events_sort(events + middle, count - middle, scratch);
            count = middle;
        }
    }
    if (count > FEW_EVENTS)
        sort_through_scratch(events, count, scratch);
    else
        sort_by_insertion(events, count);
}

static uint32_t bit_width(uint64_t value)
{
    return value ? 64 - (uint32_t)__builtin_clzll(value) : 0;
}

/* Deals the events into more buckets than there are events, which leaves few out of order. */
void events_sort_from_scratch(struct event *sorted, size_t count, uint64_t least_ns,
                              uint64_t most_ns, struct sort_scratch *scratch)
{
    const struct event *events = scratch->events;
    if (count <= FEW_EVENTS / 4) {
        memcpy(sorted, events, count * sizeof *events);
        sort_by_insertion(sorted, count);
        return;
    }
    const uint32_t shift =
        (uint32_t)subtract_saturating(bit_width(most_ns - least_ns), bit_width(count) + 1);
    const size_t buckets = (size_t)((most_ns - least_ns) >> shift) + 1;
    uint16_t *starts = scratch->starts;
    memset(starts, 0, buckets * sizeof *starts);
    uint32_t fullest = 0;
    for (size_t i = 0; i < count; i++)
        fullest |= ++starts[(events[i].time_ns - least_ns) >> shift];
    uint16_t sum = 0;
    for (size_t bucket = 0; bucket < buckets; bucket++) {
        const uint16_t size = starts[bucket];
        starts[bucket] = sum;
        sum = (uint16_t)(sum + size);
    }
    for (size_t i = 0; i < count; i++)
        sorted[starts[(events[i].time_ns - least_ns) >> shift]++] = events[i];

    if (fullest >= FEW_EVENTS)
        for (size_t bucket = 0, start = 0; bucket < buckets; start = starts[bucket++])
            if (starts[bucket] - start >= FEW_EVENTS)
                events_sort(sorted + start, starts[bucket] - start, NULL);
    sort_by_insertion(sorted, count);
}
