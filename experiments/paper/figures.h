/* The paper's experiments, and what its text says of their outcome. */
#ifndef EXPERIMENTS_PAPER_FIGURES_H
#define EXPERIMENTS_PAPER_FIGURES_H

#include "experiments/paper/setting.h"

#include <stdint.h>

#define BASELINE_CPU_UTILIZATION 0.90
#define BASELINE_IO_UTILIZATION 0.75

enum {
    MOST_STEPS = 8,
};

struct range {
    enum factor factor;
    double steps[MOST_STEPS + 1]; /* ended by 0 */
};

struct figure {
    const char *name, *title, *description;
    struct setting fixed;
    struct range x, curves; /* without `curves`, there is one */
    bool shows_cpu_only;
};

/* Ends with a NULL name. */
extern const struct figure figures[];

/* At least 1. */
uint32_t range_count(const struct range *range);
struct setting figure_setting(const struct figure *figure, uint32_t curve, uint32_t step);

enum claim_kind {
    CLAIM_CPU,       /* the CPU utilization at `at` */
    CLAIM_IO,        /* the I/O utilization there */
    CLAIM_CPU_RATIO, /* the CPU utilization there, over that at `over` */
    CLAIM_MOST_SYNC, /* the greatest sync time of all settings */
};

struct claim {
    const char *source, *quantity;
    const char *stated; /* in the paper */
    double value;       /* the number that this is taken to mean */
    enum claim_kind kind;
    bool is_hindsight; /* `value` was chosen with the result known, so agreement shows nothing */
    struct setting at, over;
};

/* Ends with a NULL source. */
extern const struct claim claims[];

#endif
