#include "topo/table.h"

#include "base/numbers.h"
#include "base/units.h"

#include <sys/mman.h>

bool table_reserve(struct table *table, size_t bytes, struct allowance *allowance,
                   struct error *error)
{
    if (bytes <= table->bytes)
        return true;
    const size_t grown = round_up(max_u64(bytes, table->bytes + table->bytes / 8), 64 * KIB);
    if (grown - table->bytes > allowance->free_bytes)
        return fail_input(error,
                          "--memory %s is too small: the entities up to here fill it; give more",
                          format_size(allowance->budget_bytes).text);
    void *data =
        table->data ? mremap(table->data, table->bytes, grown, MREMAP_MAYMOVE)
                    : mmap(NULL, grown, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (data == MAP_FAILED)
        return fail_memory(error);
    /* Look-ups land anywhere, and small pages would make each a miss in the TLB too. */
    madvise(data, grown, MADV_HUGEPAGE);
    allowance->free_bytes -= grown - table->bytes;
    *table = (struct table){data, grown};
    return true;
}

void table_free(struct table *table, struct allowance *allowance)
{
    if (table->data)
        munmap(table->data, table->bytes);
    allowance->free_bytes += table->bytes;
    *table = (struct table){0};
}
