/* Where things are: each cluster's processor and, for far sends, each entity's cluster. */
#ifndef ENGINE_DIRECTORY_H
#define ENGINE_DIRECTORY_H

#include "partition/net.h"

struct directory {
    uint32_t *first_cluster; /* by processor, and one more */
    uint16_t *owners;        /* by cluster */

    /* These are NULL until directory_add_entities. */
    uint32_t *positions;      /* by id; NULL also where positions are ids */
    uint32_t *first_position; /* by cluster, and one more */
    uint32_t *guesses;        /* by position >> guess_shift: a cluster at or before its own */
    uint32_t guess_shift;
};

struct address {
    uint32_t cluster;
    uint16_t slot;
};

uint64_t directory_memory_bytes(const struct net *net, bool with_entities);
/* Gives each processor at least one cluster, and about as many entities and links as any other. */
bool directory_init(struct directory *directory, const struct net *net, uint32_t processors,
                    struct error *error);
bool directory_add_entities(struct directory *directory, const struct net *net,
                            struct error *error);
void directory_free(struct directory *directory);

static inline struct address directory_find(const struct directory *directory, uint32_t id)
{
    const uint32_t position = directory->positions ? directory->positions[id] : id;
    const uint32_t *first = directory->first_position;
    uint32_t cluster = directory->guesses[position >> directory->guess_shift];
    cluster += position >= first[cluster + 1]; /* the usual step, without a branch */
    while (position >= first[cluster + 1])
        cluster++;
    return (struct address){cluster, (uint16_t)(position - first[cluster])};
}

#endif
