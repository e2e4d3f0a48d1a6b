/* What a CPU takes for a model's events, and for the engine's work around them. */
#ifndef EXPERIMENTS_PREDICT_COSTS_H
#define EXPERIMENTS_PREDICT_COSTS_H

#include "experiments/predict/workload.h"

struct costs {
    double resident_event_ns; /* in a block that stayed in memory */
    double fetched_event_ns;  /* in one that was just read, and so is in the cache */
    double burst_ns;          /* of overhead: scheduling and mail */
    double fetched_byte_ns;   /* of overhead: checksums and system calls, both ways */
};

/* These time pilots on this machine's CPUs. Only the last includes oocsim_compute. */

/* Fills the costs of a resident event and of a burst. */
bool costs_time_resident(struct costs *costs, const struct pilot *pilot,
                         const struct workload *workload, uint32_t threads, bool *was_disturbed,
                         struct error *error);
/* Then fills the others, from a pilot with that share of its problem in memory. */
bool costs_time_fetched(struct costs *costs, const struct pilot *pilot,
                        const struct workload *workload, uint32_t threads, double memory_share,
                        struct simulation_summary *summary, struct error *error);
/* What oocsim_compute adds to an event. */
bool costs_time_computing(double *computing_ns, const struct pilot *pilot,
                          const struct workload *workload, uint32_t threads, bool *was_disturbed,
                          struct error *error);

#endif
