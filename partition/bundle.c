/* Contraction leaves a small group alone only where all its neighbours are full. Around hubs
 * that can be most of the network, and too much for METIS's memory. */
#include "partition/grouping.h"
#include "partition/table.h"

#include <stdlib.h>

struct bundling {
    const struct grouping *grouping;
    uint32_t *anchors; /* by group: the group across its shortest link */
    uint16_t *levels;  /* of that link, plus 1; 0 while there is none */
};

struct small_group {
    uint64_t anchor_and_level;
    uint64_t group;
};

static void offer_anchor(struct bundling *bundling, uint32_t group, uint32_t anchor, uint16_t level)
{
    if (bundling->levels[group] == 0 || level < bundling->levels[group]) {
        bundling->levels[group] = level;
        bundling->anchors[group] = anchor;
    }
}

static bool find_anchors(void *context, const struct topo_link *links, size_t count,
                         struct error *error)
{
    (void)error;
    struct bundling *bundling = context;
    for (size_t i = 0; i < count; i++) {
        const uint32_t a = bundling->grouping->group_of[links[i].a];
        const uint32_t b = bundling->grouping->group_of[links[i].b];
        const uint16_t level = (uint16_t)(latency_level(links[i].latency_ns) + 1);
        if (a != b) {
            offer_anchor(bundling, a, b, level);
            offer_anchor(bundling, b, a, level);
        }
    }
    return true;
}

/* Overwrites each group's anchor with its new number. Within an anchor the order is by latency,
 * so that a short link spoils the lookahead of few bundles. */
static bool number_bundles(struct bundling *bundling, struct sorter *sorter, uint32_t small_size,
                           uint32_t *count, struct error *error)
{
    const struct grouping *grouping = bundling->grouping;
    for (uint32_t group = 0; group < grouping->count; group++) {
        const struct small_group small = {
            (uint64_t)bundling->anchors[group] << 16 | bundling->levels[group], group};
        if (grouping->sizes[group] > small_size)
            bundling->anchors[group] = (*count)++;
        else if (!sorter_add(sorter, &small, error))
            return false;
    }
    for (uint32_t filled = small_size + 1;;) {
        const void *record;
        if (!sorter_next(sorter, &record, error))
            return false;
        if (!record)
            return true;
        if (filled > small_size) {
            filled = 0;
            ++*count;
        }
        const struct small_group *small = record;
        bundling->anchors[small->group] = *count - 1;
        filled += grouping->sizes[small->group];
    }
}

bool grouping_bundle(struct grouping *grouping, struct topology *topology,
                     const struct grouping_limits *limits, const struct workspace *workspace,
                     struct error *error)
{
    const uint64_t held_bytes = (uint64_t)grouping->entities * GROUPING_ENTITY_BYTES;
    struct sorter *sorter = sorter_within(sizeof(struct small_group),
                                          workspace->memory_bytes - held_bytes, workspace, error);
    struct bundling bundling = {
        .grouping = grouping,
        .anchors = table_create(grouping->count, sizeof(uint32_t), error),
        .levels = table_create(grouping->count, sizeof(uint16_t), error),
    };
    uint32_t count = 0;
    const bool ok = sorter && bundling.anchors && bundling.levels &&
                    topology_scan_links(topology, find_anchors, &bundling, error) &&
                    number_bundles(&bundling, sorter, limits->contracted_size / 2, &count, error) &&
                    grouping_merge(grouping, bundling.anchors, count, error);
    sorter_destroy(sorter);
    free(bundling.anchors);
    free(bundling.levels);
    return ok;
}
