/* The files that a finished study leaves in its directory. */
#ifndef EXPERIMENTS_PAPER_OUTPUTS_H
#define EXPERIMENTS_PAPER_OUTPUTS_H

#include "experiments/paper/study.h"

#define PAGE_NAME "paper.html"

bool write_page(const struct study *study, struct error *error);
/* figures.csv and comparison.csv. */
bool write_tables(const struct study *study, struct error *error);

#endif
