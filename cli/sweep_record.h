/* A sweep's plan in the form that its log keeps. */
#ifndef CLI_SWEEP_RECORD_H
#define CLI_SWEEP_RECORD_H

#include "cli/sweep_plan.h"

#include <jansson.h>

/* See experiments/sweep_log.h. NULL on failure. */
json_t *sweep_record(const struct sweep_plan *plan, json_t *networks, int argc, char *const *argv,
                     struct error *error);

#endif
