/* Divides a thread's time among accounts, with one reading of the clock at each change. */
#ifndef ENGINE_STOPWATCH_H
#define ENGINE_STOPWATCH_H

#include "base/machine.h"

struct stopwatch {
    uint64_t last_ns; /* all time up to this has been charged */
    uint64_t *account;
};

static inline uint64_t stopwatch_read(struct stopwatch *stopwatch)
{
    const uint64_t now_ns = machine_now_ns();
    *stopwatch->account += now_ns - stopwatch->last_ns;
    return stopwatch->last_ns = now_ns;
}

/* Returns the account that was being charged. */
static inline uint64_t *stopwatch_switch(struct stopwatch *stopwatch, uint64_t *account)
{
    uint64_t *previous = stopwatch->account;
    if (account != previous)
        stopwatch_read(stopwatch);
    stopwatch->account = account;
    return previous;
}

#endif
