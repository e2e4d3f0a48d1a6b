/* The steps from entities to clusters. Each merges the groups of the step before. */
#ifndef PARTITION_GROUPING_H
#define PARTITION_GROUPING_H

#include "partition/survey.h"

/* No group is empty or over twice the cluster size. */
struct grouping {
    uint32_t entities;
    uint32_t count;
    uint32_t *group_of; /* by entity */
    uint16_t *sizes;    /* by group */
};

/* The limits follow from the topology and the cluster size, never from the budget, so that every
 * budget that is large enough gives the same clusters. */
struct grouping_limits {
    uint32_t cluster_size;
    uint32_t contracted_size; /* where contraction stops, except for natural groups */
    uint32_t blind_size;      /* the same where all latencies are equal */
    uint32_t most_groups;     /* that METIS is given */
    uint64_t graph_bytes;     /* for the graph of groups, METIS's copies included */
};

/* The most that contraction and bundling hold, besides a sorter. */
#define GROUPING_ENTITY_BYTES 12

/* Contracts links, shortest first. The survey comes with the pass. */
bool grouping_contract(struct grouping *grouping, struct topology *topology,
                       const struct grouping_limits *limits, const struct workspace *workspace,
                       struct survey *survey, struct error *error);

/* Merges small groups that hang on the same neighbour, such as the leaves of a hub. All groups
 * but one are then over half the contracted size. */
bool grouping_bundle(struct grouping *grouping, struct topology *topology,
                     const struct grouping_limits *limits, const struct workspace *workspace,
                     struct error *error);

/* Makes the groups clusters, in their final order. */
bool grouping_cluster(struct grouping *grouping, struct topology *topology,
                      const struct grouping_limits *limits, const struct workspace *workspace,
                      struct error *error);

/* Moves the members of each group g to group `target[g]` of `count` new ones. With a NULL
 * target, it only counts the sizes. */
bool grouping_merge(struct grouping *grouping, const uint32_t *target, uint32_t count,
                    struct error *error);
void grouping_free(struct grouping *grouping);

/* A latency's logarithm, in 12 bits. */
#define LEVELS_A_DOUBLING 64
static inline uint32_t latency_level(uint64_t latency_ns)
{
    const uint32_t zeros = (uint32_t)__builtin_clzll(latency_ns);
    return (63 - zeros) * LEVELS_A_DOUBLING + (uint32_t)(latency_ns << zeros >> 57 & 63);
}

#endif
