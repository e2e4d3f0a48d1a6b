/* What a model's `configure` declares: the functions of oocsim.h that take a setup. */
#ifndef ENGINE_CONFIGURATION_H
#define ENGINE_CONFIGURATION_H

#include "engine/simulation.h"

struct configuration {
    struct oocsim_setup setup; /* first: the model's calls lead back here from it */
    const struct net *net;
    const struct simulation_options *options;
    struct error *error;
    bool has_failed;

    char result_names[SIMULATION_MAX_RESULTS][SIMULATION_NAME_BYTES];
    uint32_t results;
    uint64_t counters, histograms; /* a bit for each result of that kind */
    char column_names[SIMULATION_MAX_COLUMNS][SIMULATION_NAME_BYTES];
    uint32_t columns;
};

bool configuration_init(struct configuration *configuration, const struct net *net,
                        const struct simulation_options *options, struct error *error);
void configuration_free(struct configuration *configuration);

#endif
