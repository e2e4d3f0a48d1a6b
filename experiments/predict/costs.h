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

/* Times pilots on this machine's CPUs: on the small sample, and on one of about `bytes`. */
bool costs_measure(struct costs *costs, const struct pilot *small, const struct workload *workload,
                   uint32_t threads, uint64_t bytes, struct error *error);

#endif
