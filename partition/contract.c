/* Contraction runs Kruskal's algorithm twice over, in one pass of the links by rising latency.
 *
 * The *islands* take every link, so an island is what the links so far connect. The *groups* take
 * a link only while they stay small. When the first link out of an island is much longer than the
 * last one that built it, the island is a natural group: any cut through it would give a much
 * shorter lookahead than the cut around it. Its groups then become one. */
#include "partition/forest.h"
#include "partition/grouping.h"

#include <stdlib.h>

enum {
    GAP_LEVELS = LEVELS_A_DOUBLING,
    BEYOND_ALL_LEVELS = 1 << 13,
    LEVEL_BITS = 12,
    GIANT = UINT16_MAX, /* the size of an island too large to be a cluster */
    BATCH_LINKS = 64,
};

struct sorted_link {
    uint64_t latency_ns;
    uint32_t a, b;
};

struct contraction {
    uint32_t entities;
    uint32_t cluster_size;
    uint32_t contracted_size;
    uint32_t *islands; /* labelled with the size and the level of the last link */
    uint32_t *groups;  /* labelled with the size */
    uint32_t *next;    /* joins the members of each island, giants apart, in a ring */
    struct survey *survey;
};

static uint32_t island_size(const struct contraction *contraction, uint32_t root)
{
    return forest_label(contraction->islands, root) >> LEVEL_BITS;
}

static void keep_whole_if_natural(struct contraction *contraction, uint32_t root,
                                  uint32_t exit_level)
{
    const uint32_t size = island_size(contraction, root);
    const uint32_t level = forest_label(contraction->islands, root) % (1 << LEVEL_BITS);
    if (size <= contraction->contracted_size || size == GIANT || exit_level < level + GAP_LEVELS)
        return;
    for (uint32_t member = contraction->next[root]; member != root;
         member = contraction->next[member])
        contraction->groups[member] = root;
    contraction->groups[root] = FOREST_ROOT + size;
}

static void join_islands(struct contraction *contraction, const struct sorted_link *link)
{
    const uint32_t a = forest_find(contraction->islands, link->a);
    const uint32_t b = forest_find(contraction->islands, link->b);
    if (a == b)
        return;
    const uint32_t level = latency_level(link->latency_ns);
    keep_whole_if_natural(contraction, a, level);
    keep_whole_if_natural(contraction, b, level);
    uint32_t size = island_size(contraction, a) + island_size(contraction, b);
    if (size > 2 * contraction->cluster_size) {
        size = GIANT;
    } else {
        const uint32_t after_a = contraction->next[a];
        contraction->next[a] = contraction->next[b];
        contraction->next[b] = after_a;
    }
    forest_join(contraction->islands, a, b, size << LEVEL_BITS | level);
    contraction->survey->components--;
}

static void join_groups(struct contraction *contraction, const struct sorted_link *link)
{
    uint32_t *groups = contraction->groups;
    const uint32_t a = forest_find(groups, link->a);
    const uint32_t b = forest_find(groups, link->b);
    const uint32_t size = forest_label(groups, a) + forest_label(groups, b);
    if (a != b && size <= contraction->contracted_size)
        forest_join(groups, a, b, size);
}

static void prefetch_entity(const struct contraction *contraction, uint32_t entity)
{
    __builtin_prefetch(&contraction->islands[entity]);
    __builtin_prefetch(&contraction->groups[entity]);
    __builtin_prefetch(&contraction->next[entity]);
}

static void prefetch_parent(const struct contraction *contraction, uint32_t entity)
{
    if (!forest_is_root(contraction->islands, entity))
        prefetch_entity(contraction, contraction->islands[entity]);
}

/* Links of like latency lie all over the network, so nearly every step misses the cache. In a
 * batch the misses overlap. */
static void contract_batch(struct contraction *contraction, const struct sorted_link *links,
                           size_t count)
{
    for (size_t i = 0; i < count; i++) {
        prefetch_entity(contraction, links[i].a);
        prefetch_entity(contraction, links[i].b);
    }
    for (size_t i = 0; i < count; i++) {
        prefetch_parent(contraction, links[i].a);
        prefetch_parent(contraction, links[i].b);
    }
    for (size_t i = 0; i < count; i++) {
        join_islands(contraction, &links[i]);
        join_groups(contraction, &links[i]);
    }
}

static bool contract_sorted(struct contraction *contraction, struct sorter *sorter, uint64_t links,
                            struct error *error)
{
    for (uint64_t rank = 0; rank < links;) {
        struct sorted_link batch[BATCH_LINKS];
        size_t count = 0;
        for (; count < BATCH_LINKS && rank < links; count++, rank++) {
            const void *record;
            if (!sorter_next(sorter, &record, error))
                return false;
            batch[count] = *(const struct sorted_link *)record;
            survey_note_latency(contraction->survey, rank, links, batch[count].latency_ns);
        }
        contract_batch(contraction, batch, count);
    }
    return true;
}

/* A component is a natural group, unless it is most of the network: two clusters' worth of
 * entities should still get two clusters. */
static void keep_components_whole(struct contraction *contraction)
{
    const uint64_t most = max_u64(contraction->cluster_size, contraction->entities / 2);
    for (uint32_t entity = 0; entity < contraction->entities; entity++)
        if (forest_is_root(contraction->islands, entity) &&
            island_size(contraction, entity) <= most)
            keep_whole_if_natural(contraction, entity, BEYOND_ALL_LEVELS);
}

/* Fills `group_of` and returns the number of groups. Small components share groups: they lose no
 * lookahead by it, and METIS has nothing to say about them. */
static uint32_t number_groups(struct contraction *contraction, uint32_t *group_of)
{
    uint32_t count = 0;
    uint32_t shared_group = 0;
    uint32_t shared_room = 0;
    for (uint32_t root = 0; root < contraction->entities; root++) {
        if (!forest_is_root(contraction->groups, root))
            continue;
        const uint32_t size = forest_label(contraction->groups, root);
        const bool is_component =
            size == island_size(contraction, forest_find(contraction->islands, root));
        if (is_component && size > shared_room && 2 * size <= contraction->cluster_size) {
            shared_group = count++;
            shared_room = contraction->cluster_size;
        }
        if (is_component && size <= shared_room) {
            group_of[root] = shared_group;
            shared_room -= size;
        } else {
            group_of[root] = count++;
        }
    }
    for (uint32_t entity = 0; entity < contraction->entities; entity++)
        group_of[entity] = group_of[forest_find(contraction->groups, entity)];
    return count;
}

struct link_sorting {
    struct sorter *sorter;
    uint64_t first_latency_ns;
    bool latencies_differ;
};

static bool sort_links(void *context, const struct topo_link *links, size_t count,
                       struct error *error)
{
    struct link_sorting *sorting = context;
    for (size_t i = 0; i < count; i++) {
        const struct sorted_link link = {links[i].latency_ns, links[i].a, links[i].b};
        if (!sorting->first_latency_ns)
            sorting->first_latency_ns = link.latency_ns;
        sorting->latencies_differ |= link.latency_ns != sorting->first_latency_ns;
        if (!sorter_add(sorting->sorter, &link, error))
            return false;
    }
    return true;
}

static bool start_alone(struct contraction *contraction, struct error *error)
{
    const uint32_t entities = contraction->entities;
    contraction->islands = table_create(entities, sizeof(uint32_t), error);
    contraction->next = table_create(entities, sizeof(uint32_t), error);
    contraction->groups = forest_create(entities, error);
    if (!contraction->islands || !contraction->next || !contraction->groups)
        return false;
    for (uint32_t entity = 0; entity < entities; entity++) {
        contraction->islands[entity] = FOREST_ROOT + (1 << LEVEL_BITS);
        contraction->next[entity] = entity;
    }
    return true;
}

bool grouping_contract(struct grouping *grouping, struct topology *topology,
                       const struct grouping_limits *limits, const struct workspace *workspace,
                       struct survey *survey, struct error *error)
{
    const struct topo_summary *summary = topology_summary(topology);
    *grouping = (struct grouping){.entities = summary->entities};
    *survey = (struct survey){.components = summary->entities};
    struct contraction contraction = {
        .entities = summary->entities,
        .cluster_size = limits->cluster_size,
        .contracted_size = limits->contracted_size,
        .survey = survey,
    };
    const uint64_t held_bytes = (uint64_t)summary->entities * GROUPING_ENTITY_BYTES;
    struct link_sorting sorting = {.sorter = sorter_within(sizeof(struct sorted_link),
                                                           workspace->memory_bytes - held_bytes,
                                                           workspace, error)};
    bool ok = sorting.sorter && topology_scan_links(topology, sort_links, &sorting, error);
    /* Among equal latencies contraction is blind, and the less of it, the fewer links are cut. */
    if (!sorting.latencies_differ)
        contraction.contracted_size = limits->blind_size;
    ok = ok && start_alone(&contraction, error) &&
         contract_sorted(&contraction, sorting.sorter, summary->links, error);
    sorter_destroy(sorting.sorter);

    /* Once the rings have served, their table takes the result. */
    grouping->group_of = contraction.next;
    if (ok) {
        keep_components_whole(&contraction);
        grouping->count = number_groups(&contraction, grouping->group_of);
    }
    free(contraction.islands);
    free(contraction.groups);
    return ok && grouping_merge(grouping, NULL, grouping->count, error);
}
