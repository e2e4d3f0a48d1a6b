/* Sorts a topology's entities and links into the order in which a .net file stores them. */
#ifndef PARTITION_NET_ITEMS_H
#define PARTITION_NET_ITEMS_H

#include "io/sorter.h"
#include "partition/grouping.h"
#include "partition/net_format.h"

/* What net_sort_items holds for each entity, besides the grouping. */
#define NET_ITEMS_ENTITY_BYTES (sizeof(uint32_t) + sizeof(uint16_t))

/* Sorted, a cluster's items are its entities, then its links, then their qualities. */
struct net_item {
    uint64_t key;
    union {
        struct net_entity entity;
        struct net_link link;
        struct net_quality quality;
    };
};

/* Adds every item to the sorter, and fills each entry's entities, links and first_position.
 * The fingerprint covers the links and the number of entities. */
bool net_sort_items(struct topology *topology, const struct grouping *clusters,
                    struct sorter *sorter, struct net_entry *entries, uint64_t *fingerprint,
                    struct error *error);

#endif
