#include "partition/degrees.h"

#include "base/units.h"
#include "partition/net.h"
#include "partition/table.h"

#include <stdlib.h>

struct census {
    uint32_t *degrees; /* by entity */
    bool has_hub;
    uint32_t hub;
};

static bool count_end(struct census *census, uint32_t entity, struct error *error)
{
    if (++census->degrees[entity] <= NET_MAX_DEGREE)
        return true;
    census->has_hub = true;
    census->hub = entity;
    return fail_input(error, "too many links; the most is %s", format_count(NET_MAX_DEGREE).text);
}

static bool count_links(void *context, const struct topo_link *links, size_t count,
                        struct error *error)
{
    for (size_t i = 0; i < count; i++)
        if (!count_end(context, links[i].a, error) || !count_end(context, links[i].b, error))
            return false;
    return true;
}

static bool name_hub(void *context, uint32_t entity, const char *name, struct error *error)
{
    const struct census *census = context;
    if (entity == census->hub)
        error_prefix(error, "entity %.200s has ", name);
    return entity != census->hub;
}

bool degrees_check(struct topology *topology, struct error *error)
{
    const struct topo_summary *summary = topology_summary(topology);
    if (min_u64(summary->entities, summary->links) <= NET_MAX_DEGREE)
        return true;
    struct census census = {.degrees = table_create(summary->entities, sizeof(uint32_t), error)};
    const bool ok = census.degrees && topology_scan_links(topology, count_links, &census, error);
    free(census.degrees);
    return census.has_hub ? topology_scan_names(topology, name_hub, &census, error) : ok;
}
