/* sweep.jsonl: what a sweep is to do, and each run that it has finished. It only ever grows, by a
 * line of JSON at a time, so a kill loses at most the run in progress.
 *
 * The first line is the plan:
 *
 *     format, version   "oocsim sweep", 1
 *     command, repeats
 *     fixed             the options that are not varied
 *     networks          a text for each network, which tells it from others
 *     vary              for each axis: name, values (as typed), numbers (what they stand for, or
 *                       null), unit ("_ns", "_bytes" or "") and keeps_digest
 *
 * A run is {point, summary}. A later plan, which may ask for more repeats, replaces the first. */
#ifndef EXPERIMENTS_SWEEP_LOG_H
#define EXPERIMENTS_SWEEP_LOG_H

#include "base/error.h"
#include "experiments/grid.h"

#include <jansson.h>
#include <stdio.h>

#define SWEEP_LOG_NAME "sweep.jsonl"
#define SWEEP_MOST_RUNS 10000

struct sweep_log {
    const char *path;
    FILE *file;
    json_t *plan; /* NULL while the file is empty */
    struct grid grid;
    json_t *runs; /* for each point, an array of summaries */
    uint32_t run_count;
};

bool sweep_log_read(struct sweep_log *log, const char *path, struct error *error);
/* Makes the log, or takes up that of the same sweep, and keeps other sweeps out of it. `plan` lacks
 * its format and version. The log of another sweep is refused, unless it has no run. */
bool sweep_log_begin(struct sweep_log *log, const char *path, json_t *plan, struct error *error);
bool sweep_log_add(struct sweep_log *log, uint32_t point, json_t *summary, struct error *error);
/* Does nothing to a zeroed log. */
void sweep_log_close(struct sweep_log *log);

uint32_t sweep_repeats(const struct sweep_log *log);
const json_t *sweep_axis(const struct sweep_log *log, uint32_t axis);
/* The number of the axis of that name, or the count of axes. */
uint32_t sweep_find_axis(const struct sweep_log *log, const char *name);
const char *sweep_value(const struct sweep_log *log, uint32_t point, uint32_t axis);

struct sweep_label {
    char text[256];
};
/* "memory=10% cost=0s", of the axes whose bits are set in `shown`. Safe on a terminal. */
struct sweep_label sweep_label(const struct sweep_log *log, uint32_t point, uint32_t shown);

/* Fails where two runs that must have the same digest do not. */
bool sweep_check_digests(const struct sweep_log *log, struct error *error);

#endif
