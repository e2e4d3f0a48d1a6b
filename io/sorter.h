/* Sorts fixed-size records that may not fit in memory. */
#ifndef IO_SORTER_H
#define IO_SORTER_H

#include "base/workspace.h"

#include <stddef.h>

#define SORTER_LEAST_BYTES (UINT64_C(1) << 20)
#define SORTER_MOST_RECORD_BYTES 256

struct sorter;

/* A record is a multiple of 8 bytes and starts with its uint64_t key. The sort is stable.
 * Memory is taken as it is needed, up to the workspace's (at least SORTER_LEAST_BYTES), and goes
 * back to the system at sorter_destroy. */
struct sorter *sorter_create(size_t record_bytes, const struct workspace *workspace,
                             struct error *error);
bool sorter_add(struct sorter *sorter, const void *record, struct error *error);
/* The first call ends the adding. `*record` lasts until the next call, and is NULL at the end. */
bool sorter_next(struct sorter *sorter, const void **record, struct error *error);
void sorter_destroy(struct sorter *sorter);

#endif
