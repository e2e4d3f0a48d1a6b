/* The machine that the figures come from. */
#ifndef EXPERIMENTS_BENCH_HARDWARE_H
#define EXPERIMENTS_BENCH_HARDWARE_H

#include <stdint.h>

struct hardware {
    char cpu[128], kernel[256], disk[256];
    uint64_t memory_bytes;
    uint32_t cpus;
};

/* The disk is the one that holds `directory`. What cannot be found is "unknown". */
struct hardware hardware_describe(const char *directory);

#endif
