/* Reads a partition as gpmetis writes it: a line an entity, with the number of its part. */
#ifndef PARTITION_GIVEN_H
#define PARTITION_GIVEN_H

#include "partition/grouping.h"

/* Parts that are not empty become the groups, in the order of their numbers. The caller frees the
 * grouping, even on failure. */
bool grouping_read(struct grouping *grouping, const char *path, uint32_t entities,
                   const struct notifier *notifier, struct error *error);

#endif
