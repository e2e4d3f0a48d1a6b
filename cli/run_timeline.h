/* Keeps a run's samples for timeline.csv, evenly thinned to a fixed number however long it runs. */
#ifndef CLI_RUN_TIMELINE_H
#define CLI_RUN_TIMELINE_H

#include "engine/simulation.h"
#include "io/csv.h"

struct timeline_moment {
    uint64_t wall_ns, simulated_ns;
};

/* Starts zeroed. Samples are running totals, so dropping one merges two intervals exactly. */
struct timeline {
    struct timeline_moment *moments;
    struct activity *activities; /* a moment after another, one a processor */
    uint32_t processors;
    uint32_t capacity;
    uint32_t settled; /* moments that each end `stride` samples; one more may follow */
    uint64_t stride;
    uint64_t gathered; /* samples since the last settled moment */
    bool out_of_memory;
};

/* A failure is reported by timeline_write. */
void timeline_add(struct timeline *timeline, const struct simulation_sample *sample);
/* Writes the header and the rows. Simulated times are capped at `end_ns`. */
bool timeline_write(const struct timeline *timeline, uint64_t end_ns, struct csv *csv,
                    struct error *error);
void timeline_release(struct timeline *timeline);

#endif
