/* A calibrated amount of computing. It takes longer on a core that is shared or slow, as a real
 * handler would, where a wait on the clock would hide the loss. */
#ifndef ENGINE_COMPUTE_H
#define ENGINE_COMPUTE_H

#include <stdatomic.h>
#include <stdint.h>

/* Zeroed, it calibrates itself at its first use. */
struct computer {
    atomic_uint_fast64_t steps_per_ms;
};

void compute_for(struct computer *computer, uint64_t cost_ns);

#endif
