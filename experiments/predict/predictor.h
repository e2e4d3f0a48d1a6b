/* Predicts what a run would take, with the engine's scheduler on modelled CPUs and disks. */
#ifndef EXPERIMENTS_PREDICT_PREDICTOR_H
#define EXPERIMENTS_PREDICT_PREDICTOR_H

#include "engine/simulation.h"

/* The name of the disks that the run's own directories are on. */
#define PREDICTOR_MEASURE "measure"

struct predictor_options {
    const char *disk_model; /* PREDICTOR_MEASURE, or a name for disk_model_load */
    uint64_t event_ns;      /* all that an event takes; NEVER to time it in a pilot */
};

struct predictor;

/* Refuses what it can without the network. */
bool predictor_check(const struct simulation_options *run, const struct predictor_options *options,
                     struct error *error);
/* Runs the pilots. The arguments must outlast it. Threads default to the processors. */
struct predictor *predictor_open(const struct net *net, const struct simulation_options *run,
                                 const struct predictor_options *options, struct error *error);
void predictor_close(struct predictor *predictor);
/* False where the pilot's rate of events drifted. */
bool predictor_is_steady(const struct predictor *predictor);

/* `run` may differ from the one that it was opened with in its end time, budget and window. The
 * summary lacks the model's answer. */
bool predictor_run(const struct predictor *predictor, const struct simulation_options *run,
                   struct simulation_summary *summary, struct error *error);
/* The same with every block in memory, however much that takes. */
bool predictor_run_resident(const struct predictor *predictor, const struct simulation_options *run,
                            struct simulation_summary *summary, struct error *error);

#endif
