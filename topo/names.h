/* Numbers names in the order in which they first appear. */
#ifndef TOPO_NAMES_H
#define TOPO_NAMES_H

#include "io/text.h"
#include "topo/table.h"

#define NOT_A_NUMBER UINT32_MAX

/* Starts zeroed but for the allowance. */
struct names {
    struct allowance *allowance;
    uint32_t count;

    /* Names that are small numbers index this directly. Each holds its entity plus 1, or 0. */
    struct table by_number;

    /* All others are in a hash table, whose slots point to records. */
    struct table slots, records;
    size_t slot_count, hashed, record_bytes;
    uint32_t least_hashed_number, most_hashed_number;
};

/* The number that the name spells with no sign and no leading zero, or NOT_A_NUMBER. */
uint32_t name_as_number(struct span name);
/* A new name gets the entity `count`. */
bool names_intern(struct names *names, struct span name, uint32_t *entity, struct error *error);
/* Returns false for a name that was never interned. */
bool names_find(const struct names *names, struct span name, uint32_t *entity);
/* Starts to fetch what interning the name will read. */
void names_prefetch(const struct names *names, struct span name);
/* Keeps `count`. */
void names_free(struct names *names);

#endif
