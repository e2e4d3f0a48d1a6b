/* A line an entity, with its neighbours numbered from 1. */
#include "io/sorter.h"
#include "io/writer.h"
#include "topo/export_formats.h"

#include <inttypes.h>

static bool add_directions(void *context, const struct topo_link *links, size_t count,
                           struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        const uint64_t out = (uint64_t)links[i].a << 32 | links[i].b;
        const uint64_t back = (uint64_t)links[i].b << 32 | links[i].a;
        if (!sorter_add(context, &out, error) || !sorter_add(context, &back, error))
            return false;
    }
    return true;
}

static bool put_lines(struct writer *writer, struct sorter *directions,
                      const struct topo_summary *summary, struct error *error)
{
    writer_format(writer, "%" PRIu32 " %" PRIu64 "\n", summary->entities, summary->links);
    const void *record;
    if (!sorter_next(directions, &record, error))
        return false;
    for (uint32_t entity = 0; entity < summary->entities; entity++) {
        for (const char *gap = ""; record && *(const uint64_t *)record >> 32 == entity; gap = " ") {
            writer_text(writer, gap);
            writer_unsigned(writer, (*(const uint64_t *)record & UINT32_MAX) + 1);
            if (!sorter_next(directions, &record, error))
                return false;
        }
        writer_put(writer, '\n');
    }
    return true;
}

bool export_metis(struct topology *topology, const char *path, const struct workspace *workspace,
                  struct error *error)
{
    struct writer writer;
    if (!writer_create(&writer, path, error))
        return false;
    struct workspace sorting = *workspace;
    sorting.memory_bytes = max_u64(workspace->memory_bytes, SORTER_LEAST_BYTES);
    struct sorter *directions = sorter_create(sizeof(uint64_t), &sorting, error);
    const bool ok = directions &&
                    topology_scan_links(topology, add_directions, directions, error) &&
                    put_lines(&writer, directions, topology_summary(topology), error) &&
                    writer_flush(&writer, error) && writer_commit(&writer, error);
    if (directions)
        sorter_destroy(directions);
    writer_close(&writer);
    if (ok)
        notify(&workspace->notifier, "%s has no names or latencies, as METIS's format holds none",
               path);
    return ok;
}
