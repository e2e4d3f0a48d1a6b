/* What a CPU takes for a model's events, and for the engine's work around them. */
#ifndef EXPERIMENTS_PREDICT_COSTS_H
#define EXPERIMENTS_PREDICT_COSTS_H

#include "experiments/predict/workload.h"

struct costs {
    double computing_ns;      /* of every event, in oocsim_compute */
    double resident_event_ns; /* the rest of an event, in a block that stayed in memory */
    double fetched_event_ns;  /* the same in one that was just read, and so is in the cache */
    double stolen_byte_ns;    /* that a byte fetched takes from events: the disk's interrupts */
    double fetched_byte_ns;   /* of overhead: checksums and system calls, both ways */
    double burst_ns;          /* of overhead: scheduling and mail */
};

/* These time pilots on this machine's CPUs, the last after the others. The first may be left out.
 */

bool costs_time_computing(struct costs *costs, const struct pilot *pilot,
                          const struct workload *workload, uint32_t threads, bool *was_disturbed,
                          struct error *error);
/* The costs of a resident event and of a burst. */
bool costs_time_resident(struct costs *costs, const struct pilot *pilot,
                         const struct workload *workload, uint32_t threads, bool *was_disturbed,
                         struct error *error);
/* The others, from a pilot with that share of its problem in memory. */
bool costs_time_fetched(struct costs *costs, const struct pilot *pilot,
                        const struct workload *workload, uint32_t threads, double memory_share,
                        struct simulation_summary *summary, struct error *error);

#endif
