/* The page that tells of a sweep, finished or not. */
#ifndef EXPERIMENTS_SWEEP_PAGE_H
#define EXPERIMENTS_SWEEP_PAGE_H

#include "experiments/html.h"
#include "experiments/sweep_log.h"

/* Opens the page and fills it. `rows` are those of sweep_rows. */
bool sweep_page_fill(struct html *page, const struct sweep_log *log, const json_t *rows,
                     struct error *error);

#endif
