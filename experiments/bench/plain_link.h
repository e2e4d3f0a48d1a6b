/* A link as the benchmark hands it to ross_poisson.c, in a scratch file of nothing else. */
#ifndef EXPERIMENTS_BENCH_PLAIN_LINK_H
#define EXPERIMENTS_BENCH_PLAIN_LINK_H

#include <stdint.h>

#define PLAIN_LINK_FILE "links"

struct plain_link {
    uint32_t a, b;
    uint64_t latency_ns;
};
_Static_assert(sizeof(struct plain_link) == 16, "stored layout");

#endif
