/* The arrays with an entry for every entity, which make up most of the budget. */
#ifndef PARTITION_TABLE_H
#define PARTITION_TABLE_H

#include "base/numbers.h"
#include "io/sorter.h"

/* What a scan of a topology holds. */
#define SCAN_BYTES (512 * KIB)

/* Zeroed, and freed with free(). NULL, with the error filled, where memory is short. */
void *table_create(uint64_t count, size_t item_bytes, struct error *error);

/* A sorter within `memory_bytes`. Freed tables are first returned to the system, as the C library
 * may otherwise keep them, and the sorter would come on top. */
struct sorter *sorter_within(size_t record_bytes, uint64_t memory_bytes,
                             const struct workspace *workspace, struct error *error);

#endif
