/* Links come sorted by (a, b) with a < b, so each entity meets its neighbours in the order of
 * their ids. A count of the links met so far is thus a link's index, and the stable sort keeps
 * that order. */
#include "partition/net_items.h"

#include "base/hash.h"
#include "base/units.h"
#include "partition/table.h"

#include <stdlib.h>

#define PREFETCH_LINKS 16

enum item_kind {
    ITEM_ENTITY,
    ITEM_LINK,
    ITEM_QUALITY,
};

struct itemiser {
    const struct grouping *clusters;
    struct sorter *sorter;
    uint16_t *slots;   /* by entity */
    uint32_t *degrees; /* by entity */
    bool has_quality;
    uint64_t fingerprint;
};

static uint64_t key_of(const struct itemiser *itemiser, uint32_t entity, enum item_kind kind)
{
    return (uint64_t)itemiser->clusters->group_of[entity] << 18 | (uint64_t)kind << 16 |
           itemiser->slots[entity];
}

static uint32_t reversed(uint32_t relationship)
{
    if (relationship == TOPO_CUSTOMER)
        return TOPO_PROVIDER;
    return relationship == TOPO_PROVIDER ? TOPO_CUSTOMER : relationship;
}

static bool add_direction(const struct itemiser *itemiser, const struct topo_link *link,
                          bool forward, struct error *error)
{
    const uint32_t from = forward ? link->a : link->b;
    const uint32_t to = forward ? link->b : link->a;
    struct net_item item = {
        .key = key_of(itemiser, from, ITEM_LINK),
        .link.latency_ns = link->latency_ns,
        .link.neighbour = to,
        .link.cluster = itemiser->clusters->group_of[to],
        .link.back = itemiser->degrees[to],
        .link.slot = itemiser->slots[to],
        .link.relationship = (uint8_t)(forward ? link->relationship : reversed(link->relationship)),
    };
    if (!sorter_add(itemiser->sorter, &item, error))
        return false;
    if (!itemiser->has_quality)
        return true;
    item.key = key_of(itemiser, from, ITEM_QUALITY);
    item.quality = (struct net_quality){link->bandwidth_bps, link->loss_ppb, 0};
    return sorter_add(itemiser->sorter, &item, error);
}

static uint64_t hash_link(const struct topo_link *link)
{
    const uint64_t ends = hash_mix((uint64_t)link->a << 32 | link->b);
    const uint64_t rest = (uint64_t)link->loss_ppb << 32 | link->relationship;
    return hash_mix(hash_mix(hash_mix(ends + link->latency_ns) + link->bandwidth_bps) + rest);
}

static bool add_links(void *context, const struct topo_link *links, size_t count,
                      struct error *error)
{
    struct itemiser *itemiser = context;
    for (size_t i = 0; i < count; i++) {
        const uint32_t coming = links[min_u64(i + PREFETCH_LINKS, count - 1)].b;
        __builtin_prefetch(&itemiser->clusters->group_of[coming]);
        __builtin_prefetch(&itemiser->slots[coming]);
        __builtin_prefetch(&itemiser->degrees[coming]);

        const struct topo_link *link = &links[i];
        if (!add_direction(itemiser, link, true, error) ||
            !add_direction(itemiser, link, false, error))
            return false;
        itemiser->degrees[link->a]++;
        itemiser->degrees[link->b]++;
        itemiser->fingerprint += hash_link(link);
    }
    return true;
}

static bool add_entities(const struct itemiser *itemiser, struct net_entry *entries,
                         struct error *error)
{
    for (uint32_t id = 0; id < itemiser->clusters->entities; id++) {
        struct net_cluster *cluster = &entries[itemiser->clusters->group_of[id]].cluster;
        const uint32_t degree = itemiser->degrees[id];
        if (degree > UINT32_MAX - cluster->links)
            return fail_input(error, "a cluster has over %s links; use a smaller --cluster-size",
                              format_count(UINT32_MAX).text);
        const struct net_item item = {key_of(itemiser, id, ITEM_ENTITY),
                                      .entity = {id, cluster->links}};
        cluster->links += degree;
        if (!sorter_add(itemiser->sorter, &item, error))
            return false;
    }
    return true;
}

static void assign_slots(const struct itemiser *itemiser, struct net_entry *entries)
{
    const struct grouping *clusters = itemiser->clusters;
    for (uint32_t id = 0; id < clusters->entities; id++)
        itemiser->slots[id] = (uint16_t)entries[clusters->group_of[id]].cluster.entities++;
    for (uint32_t i = 1; i < clusters->count; i++)
        entries[i].cluster.first_position =
            entries[i - 1].cluster.first_position + entries[i - 1].cluster.entities;
}

bool net_sort_items(struct topology *topology, const struct grouping *clusters,
                    struct sorter *sorter, struct net_entry *entries, uint64_t *fingerprint,
                    struct error *error)
{
    struct itemiser itemiser = {
        .clusters = clusters,
        .sorter = sorter,
        .slots = table_create(clusters->entities, sizeof(uint16_t), error),
        .degrees = table_create(clusters->entities, sizeof(uint32_t), error),
        .has_quality = topology_summary(topology)->has_quality,
        .fingerprint = hash_mix(clusters->entities),
    };
    bool ok = itemiser.slots && itemiser.degrees;
    if (ok)
        assign_slots(&itemiser, entries);
    ok = ok && topology_scan_links(topology, add_links, &itemiser, error) &&
         add_entities(&itemiser, entries, error);
    *fingerprint = itemiser.fingerprint;
    free(itemiser.slots);
    free(itemiser.degrees);
    return ok;
}
