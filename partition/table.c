#include "partition/table.h"

#include "base/numbers.h"

#include <malloc.h>
#include <stdlib.h>
#include <sys/mman.h>

#define HUGE_TABLE_BYTES (8 * MIB)

void *table_create(uint64_t count, size_t item_bytes, struct error *error)
{
    char *table = calloc(max_u64(count, 1), item_bytes);
    if (!table) {
        error_format(error, ERROR_FAILED, "out of memory");
        return NULL;
    }
    /* Links lead all over a table, and with small pages each step would also miss the TLB. */
    if (count * item_bytes >= HUGE_TABLE_BYTES)
        madvise(table + -(uintptr_t)table % PAGE_BYTES, count * item_bytes - 2 * PAGE_BYTES,
                MADV_HUGEPAGE);
    return table;
}

struct sorter *sorter_within(size_t record_bytes, uint64_t memory_bytes,
                             const struct workspace *workspace, struct error *error)
{
#ifdef __GLIBC__
    malloc_trim(0);
#endif
    struct workspace share = *workspace;
    share.memory_bytes = memory_bytes;
    return sorter_create(record_bytes, &share, error);
}
