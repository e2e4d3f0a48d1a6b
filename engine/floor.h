/* Agrees on the floor, in rounds for which nobody waits.
 *
 * In each round every processor posts its outbox, and then reports the least of its earliest
 * event and the events that it has sent since its last report. The least report is the next
 * floor. A processor reads its mail after it sees a new floor, so each event in flight is counted
 * by its sender in one round, and by its receiver from the next. */
#ifndef ENGINE_FLOOR_H
#define ENGINE_FLOOR_H

#include "base/numbers.h"

#include <stdatomic.h>
#include <stdbool.h>

/* The floor before the first round. Every round after that raises it. */
#define NO_FLOOR NEVER

struct floor {
    _Alignas(64) atomic_uint_fast64_t floor_ns;
    _Alignas(64) atomic_uint_fast64_t least_report_ns;
    atomic_uint_fast32_t awaited;
    uint32_t processors;
};

static inline void floor_publish(struct floor *floor, uint64_t floor_ns)
{
    atomic_store(&floor->least_report_ns, NEVER);
    atomic_store(&floor->awaited, floor->processors);
    /* Pairs with floor_read: its caller then sees all that each processor did before reporting. */
    atomic_store(&floor->floor_ns, floor_ns);
}

static inline uint64_t floor_read(struct floor *floor)
{
    return atomic_load(&floor->floor_ns);
}

/* True for the round's last reporter, who then publishes `*floor_ns`. */
static inline bool floor_report(struct floor *floor, uint64_t report_ns, uint64_t *floor_ns)
{
    uint_fast64_t least_ns = atomic_load(&floor->least_report_ns);
    while (report_ns < least_ns &&
           !atomic_compare_exchange_weak(&floor->least_report_ns, &least_ns, report_ns))
        continue;
    if (atomic_fetch_sub(&floor->awaited, 1) > 1)
        return false;
    *floor_ns = atomic_load(&floor->least_report_ns);
    return true;
}

#endif
