/* Fits the speed of a disk to the paper's baseline. */
#ifndef EXPERIMENTS_PAPER_CALIBRATE_H
#define EXPERIMENTS_PAPER_CALIBRATE_H

#include "experiments/paper/study.h"

/* Leaves the disk in the study's directory. `network` is the baseline's. */
bool calibrate(struct study *study, const char *network, struct error *error);

#endif
