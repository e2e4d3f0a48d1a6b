/* The graph that METIS cuts: a vertex a group, and an edge where links join two groups. */
#ifndef PARTITION_GRAPH_H
#define PARTITION_GRAPH_H

#include "partition/grouping.h"

/* What a vertex and an edge may cost in all. Most of it is METIS's, which holds a coarser copy of
 * the graph for each halving of the vertices, and on a random graph those keep their edges. */
#define GRAPH_VERTEX_BYTES UINT64_C(256)
#define GRAPH_EDGE_BYTES UINT64_C(256)
/* Keeps METIS's 32-bit indices, and its sums of weights, from overflowing. */
#define GRAPH_MOST_ITEMS (UINT32_C(1) << 27)

struct arc {
    uint32_t to;
    float weight; /* the sum over the links of 1 / latency */
};

struct graph {
    uint32_t vertices;
    const uint16_t *sizes;
    uint32_t *first_arc; /* by vertex, and one more to end the last */
    struct arc *arcs;    /* two an edge; a vertex's heaviest come first */
    uint32_t *order;     /* the vertices, by their heaviest edges: the names have no say in it */
};

/* Where the edges exceed the limits, the lightest are left out. */
bool graph_build(struct graph *graph, const struct grouping *grouping, struct topology *topology,
                 const struct grouping_limits *limits, const struct workspace *workspace,
                 struct error *error);
void graph_free(struct graph *graph);

#endif
