/* A sweep's figures. One axis of the grid runs along x, and the others make a line each. */
#ifndef EXPERIMENTS_SWEEP_FIGURES_H
#define EXPERIMENTS_SWEEP_FIGURES_H

#include "experiments/html.h"
#include "experiments/sweep_log.h"

/* `rows` are those of sweep_rows. */
void sweep_draw(struct html *page, const struct sweep_log *log, const json_t *rows);

#endif
