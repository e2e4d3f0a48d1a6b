/* The page that tells of one run. */
#ifndef EXPERIMENTS_RUN_PAGE_H
#define EXPERIMENTS_RUN_PAGE_H

#include "experiments/html.h"

#include <jansson.h>

/* Opens the page and fills it from a summary of any version. `timeline_path` may be NULL. */
bool run_page_fill(struct html *page, const json_t *summary, const char *timeline_path,
                   struct error *error);

#endif
