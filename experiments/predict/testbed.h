/* Makes modelled hardware behave as this machine does. */
#ifndef EXPERIMENTS_PREDICT_TESTBED_H
#define EXPERIMENTS_PREDICT_TESTBED_H

#include "experiments/predict/modelled_run.h"

struct testbed_options {
    const struct workload *workload;
    struct hardware *hardware; /* gets the costs, and the disks if they are measured */
    uint64_t event_ns;         /* NEVER to time it */
    bool measures_disks;
};

struct testbed;

/* `sizes` has the budget and the problem of the run. The hardware is whole after a rehearsal. */
struct testbed *testbed_open(const struct testbed_options *options, const struct pilot *small,
                             const struct simulation_summary *sizes, struct error *error);
void testbed_close(struct testbed *testbed);
/* Runs a pilot out of core, with pools like those of `sizes`, unless the last one had such. */
bool testbed_rehearse(struct testbed *testbed, const struct simulation_summary *sizes,
                      struct error *error);

#endif
