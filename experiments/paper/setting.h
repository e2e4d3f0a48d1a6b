/* The parameters of one of the paper's experiments. */
#ifndef EXPERIMENTS_PAPER_SETTING_H
#define EXPERIMENTS_PAPER_SETTING_H

#include <stdbool.h>

enum factor {
    NO_FACTOR,
    ENTITY_MILLIONS,
    INTER_MS,       /* the mean latency between clusters */
    INTER_LEAST_MS, /* the least; by default the mean, which is then every cluster's lookahead */
    INTRA_MS,       /* the mean latency within a cluster; the least is a tenth of it */
    STATE_BYTES,
    EVENT_BYTES,
    RATE_PER_S,   /* messages that an entity generates */
    EVENTS_PER_S, /* that a CPU executes */
    FACTOR_COUNT,
};

/* A value of 0 stands for the baseline's, so a setting names only what it changes. */
struct setting {
    double values[FACTOR_COUNT];
    const char *disk; /* a preset, or NULL for the calibrated disk */
};

struct factor_facts {
    const char *column, *label, *unit;
    double baseline;
};

extern const struct factor_facts factors[FACTOR_COUNT];

double setting_value(const struct setting *setting, enum factor factor);
bool settings_share_network(const struct setting *a, const struct setting *b);
bool settings_equal(const struct setting *a, const struct setting *b);

#endif
