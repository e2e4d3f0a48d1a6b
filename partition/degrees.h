/* The limit on an entity's links, checked before the long work of clustering. */
#ifndef PARTITION_DEGREES_H
#define PARTITION_DEGREES_H

#include "topo/topology.h"

/* Refuses the first entity with more than NET_MAX_DEGREE links, by name. */
bool degrees_check(struct topology *topology, struct error *error);

#endif
