#include "engine/compute.h"

#include "base/machine.h"
#include "base/numbers.h"

enum {
    TRIALS = 40,
    TRIAL_STEPS = 20000
};

/* Each step needs the one before, so its time does not depend on what else the core could do. */
static __attribute__((noinline)) void take_steps(uint64_t steps)
{
    uint64_t value = steps;
    for (uint64_t i = 0; i < steps; i++) {
        value = (value ^ value >> 29) * UINT64_C(0xbf58476d1ce4e5b9);
        __asm__ volatile("" : "+r"(value));
    }
}

/* The fastest of many short trials is one that nothing interrupted. */
static uint64_t calibrate(void)
{
    uint64_t least_ns = NEVER;
    for (uint32_t trial = 0; trial < TRIALS; trial++) {
        const uint64_t start_ns = machine_now_ns();
        take_steps(TRIAL_STEPS);
        least_ns = clamp_u64(machine_now_ns() - start_ns, 1, least_ns);
    }
    return max_u64(TRIAL_STEPS * MS / least_ns, 1);
}

void compute_for(struct computer *computer, uint64_t cost_ns)
{
    /* Relaxed: it guards nothing, and two threads may as well both calibrate. */
    uint64_t steps_per_ms = atomic_load_explicit(&computer->steps_per_ms, memory_order_relaxed);
    if (steps_per_ms == 0) {
        steps_per_ms = calibrate();
        atomic_store_explicit(&computer->steps_per_ms, steps_per_ms, memory_order_relaxed);
    }
    take_steps(cost_ns / MS * steps_per_ms + cost_ns % MS * steps_per_ms / MS);
}
