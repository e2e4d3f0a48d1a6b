/* Tables that grow within a shared allowance. They are mapped, so growing copies nothing and
 * freeing gives the memory back to the system. */
#ifndef TOPO_TABLE_H
#define TOPO_TABLE_H

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

struct allowance {
    uint64_t free_bytes;
    uint64_t budget_bytes; /* what it is a share of, for the message */
};

/* Starts zeroed. */
struct table {
    void *data;
    size_t bytes;
};

/* Makes it at least `bytes` long, with zeros in what is new. `data` may move. */
bool table_reserve(struct table *table, size_t bytes, struct allowance *allowance,
                   struct error *error);
void table_free(struct table *table, struct allowance *allowance);

#endif
