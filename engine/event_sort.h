/* Sorts events into the order in which they run. */
#ifndef ENGINE_EVENT_SORT_H
#define ENGINE_EVENT_SORT_H

#include "engine/event.h"

#define SORT_SCRATCH_EVENTS 4096

struct sort_scratch {
    struct event events[SORT_SCRATCH_EVENTS + 1];
    uint16_t starts[4 * SORT_SCRATCH_EVENTS + 1];
};

void events_sort(struct event *events, size_t count, struct sort_scratch *scratch);
/* Sorts the scratch's first `count` events into `sorted`. Their times lie in [least, most]. */
void events_sort_from_scratch(struct event *sorted, size_t count, uint64_t least_ns,
                              uint64_t most_ns, struct sort_scratch *scratch);

#endif
