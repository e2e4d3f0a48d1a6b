/* A sweep's figures, a row for each point, and sweep.csv. */
#ifndef EXPERIMENTS_SWEEP_ROWS_H
#define EXPERIMENTS_SWEEP_ROWS_H

#include "experiments/sweep_log.h"

/* An array with an object for each point, whose keys are the columns of sweep.csv, except that the
 * axes' values are within `vary`. A point with no run has only that and `repeats`. NULL where
 * memory runs out. */
json_t *sweep_rows(const struct sweep_log *log);

/* The point that `slowdown` is measured against: that with the largest budget, among those that
 * have run and differ from `point` in `memory` alone. */
uint32_t sweep_reference(const struct sweep_log *log, uint32_t point);

/* The least and the most of a figure over a row's repeats; NaN where they are not kept. */
double sweep_least(const json_t *row, const char *key);
double sweep_most(const json_t *row, const char *key);

bool sweep_write_csv(const struct sweep_log *log, const json_t *rows, const char *path,
                     struct error *error);

#endif
