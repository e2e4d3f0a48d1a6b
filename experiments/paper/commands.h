/* The oocsim commands of a setting. */
#ifndef EXPERIMENTS_PAPER_COMMANDS_H
#define EXPERIMENTS_PAPER_COMMANDS_H

#include "experiments/paper/jobs.h"
#include "experiments/paper/study.h"

#define CALIBRATED_DISK "calibrated.disk"

void command_generate(struct job *job, const struct study *study, const struct setting *setting,
                      const char *topology);
void command_partition(struct job *job, const struct study *study, const char *topology,
                       const char *network);
void command_predict(struct job *job, const struct study *study, const struct setting *setting,
                     enum study_policy policy, const char *network);

#endif
