/* Disjoint sets of entities in one word an entity. The word is the entity's parent or, for a
 * root, FOREST_ROOT plus a label of 28 bits. */
#ifndef PARTITION_FOREST_H
#define PARTITION_FOREST_H

#include "partition/table.h"
#include "topo/topology.h"

#define FOREST_ROOT TOPO_MAX_ENTITIES
_Static_assert(UINT32_MAX - FOREST_ROOT >= UINT32_C(1) << 28, "room for a label");

/* Every entity alone, with the label 1. */
static inline uint32_t *forest_create(uint32_t entities, struct error *error)
{
    uint32_t *forest = table_create(entities, sizeof *forest, error);
    for (uint32_t entity = 0; forest && entity < entities; entity++)
        forest[entity] = FOREST_ROOT + 1;
    return forest;
}

static inline bool forest_is_root(const uint32_t *forest, uint32_t entity)
{
    return forest[entity] >= FOREST_ROOT;
}

static inline uint32_t forest_label(const uint32_t *forest, uint32_t root)
{
    return forest[root] - FOREST_ROOT;
}

/* Halves the path on the way. */
static inline uint32_t forest_find(uint32_t *forest, uint32_t entity)
{
    while (!forest_is_root(forest, entity)) {
        const uint32_t parent = forest[entity];
        if (forest_is_root(forest, parent))
            return parent;
        entity = forest[entity] = forest[parent];
    }
    return entity;
}

/* Of two roots, that with the greater label stays one, and takes the new label. */
static inline void forest_join(uint32_t *forest, uint32_t a, uint32_t b, uint32_t label)
{
    const uint32_t root = forest[a] >= forest[b] ? a : b;
    forest[a] = forest[b] = root;
    forest[root] = FOREST_ROOT + label;
}

#endif
