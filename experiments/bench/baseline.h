/* The baseline: generate's default network, with the poisson model. */
#ifndef EXPERIMENTS_BENCH_BASELINE_H
#define EXPERIMENTS_BENCH_BASELINE_H

#include "experiments/bench/plain_link.h"
#include "experiments/bench/sides.h"

struct baseline {
    uint64_t entities;
    char topo[32], net[32]; /* files in the scratch directory */
};

/* `entities` is before scaling. */
struct baseline baseline_of(const struct bench *bench, uint64_t entities);
/* Each returns as child_run does. `options` are further words. */
const json_t *baseline_generate(struct bench *bench, const struct baseline *baseline,
                                const char *options, struct error *error);
const json_t *partition_file(struct bench *bench, const char *input, const char *net,
                             const char *options, struct error *error);
/* Generates and partitions it, unless an earlier row has. */
bool baseline_prepare(struct bench *bench, const struct baseline *baseline, struct error *error);

/* As side_of_run, on the benchmark's threads. */
struct side baseline_side(const struct bench *bench, const struct baseline *baseline,
                          const char *options, uint64_t until_ns, const char *memory);

struct link_list {
    struct plain_link *links; /* sorted by (a, b) with a < b; the caller frees them */
    size_t count;
};

bool baseline_read_links(const struct bench *bench, const struct baseline *baseline,
                         struct link_list *list, struct error *error);

#endif
