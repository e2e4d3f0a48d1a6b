/* Reads a run's timeline.csv, and puts it on a page. */
#ifndef EXPERIMENTS_TIMELINE_H
#define EXPERIMENTS_TIMELINE_H

#include "experiments/html.h"

/* The five shares, in the order and the words in which every page shows them. */
enum {
    SHARE_COUNT = 5,
    SHARE_DISK_BUSY = 4, /* the four before it add up to 1 */
};
extern const struct share_name {
    const char *key, *label;
} share_names[SHARE_COUNT];

/* Adds a table and figures of each processor's time. */
bool timeline_show(struct html *page, const char *path, struct error *error);

#endif
