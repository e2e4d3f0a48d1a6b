/* Drives schedulers over a toy world as processors do, with a seed in place of threads and disks:
 * it picks who steps next, which transfer completes and whose mail arrives. The run keeps its own
 * books, and ends the test at the first stall or broken promise. */
#ifndef TESTS_SUPPORT_TOY_RUN_H
#define TESTS_SUPPORT_TOY_RUN_H

#include "engine/policy.h"
#include "tests/support/toy_world.h"

#define TOY_MAX_PROCESSORS 4
#define TOY_BLOCK_BYTES UINT64_C(100) /* the most that a block starts with */

struct toy_options {
    uint64_t seed;
    uint64_t capacity_bytes;
    uint32_t processors; /* no more than clusters */
    uint32_t window;
    enum policy policy;
};

struct toy_counts {
    uint64_t events, bursts, early_ends, loads, stores, drops;
};

/* Adds what was done to `counts`. */
void toy_run(const struct toy_world *world, const struct toy_options *options,
             struct toy_counts *counts);

#endif
