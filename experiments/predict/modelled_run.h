/* Runs modelled processors on modelled CPUs and disks, in modelled time. */
#ifndef EXPERIMENTS_PREDICT_MODELLED_RUN_H
#define EXPERIMENTS_PREDICT_MODELLED_RUN_H

#include "disksim-bridge/modelled_disk.h"
#include "experiments/predict/costs.h"

struct hardware {
    uint32_t threads, processors;
    struct costs costs;
    /* By processor. Processors with the same device, which is below their number, share it. */
    const struct disk_model *disk_models[SIMULATION_MAX_PROCESSORS];
    uint32_t devices[SIMULATION_MAX_PROCESSORS];
};

/* Of `options`, it takes the seed, the end time, the budget, the policy and the window. It fills
 * the summary but for the model's answer. Where `until_ns` is 0, the disks are not used. */
bool modelled_run(const struct configuration *configuration, const struct workload *workload,
                  const struct hardware *hardware, const struct simulation_options *options,
                  struct simulation_summary *summary, struct error *error);

#endif
