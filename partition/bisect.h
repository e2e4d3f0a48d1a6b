/* Cuts a part of the graph in two. All use of METIS is here. */
#ifndef PARTITION_BISECT_H
#define PARTITION_BISECT_H

#include "partition/graph.h"

/* The vertices graph->order[first] up to, not including, graph->order[end]. */
struct span {
    uint32_t first, end;
    uint64_t entities;
    uint32_t largest_size;
};

struct bisector;

/* `places` is the inverse of graph->order. The caller keeps it so, and may change both. */
struct bisector *bisector_create(const struct graph *graph, const uint32_t *places,
                                 struct error *error);
void bisector_destroy(struct bisector *bisector);

/* Sets sides[i] to 0 or 1 for the span's i-th vertex, with about `share` of the entities on
 * side 0. The span has at least two vertices, and neither side is empty. */
bool bisect(struct bisector *bisector, struct span span, double share, uint8_t *sides,
            struct error *error);

#endif
