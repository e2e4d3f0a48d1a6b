/* The clocks that one processor knows: its own clusters', those of their neighbours elsewhere,
 * and the floor, a time before which no event anywhere has yet to run.
 *
 * A *node* is an own cluster, counted from the processor's first, or after those a ghost: a
 * neighbour on another processor. */
#ifndef ENGINE_CLOCKS_H
#define ENGINE_CLOCKS_H

#include "engine/ranking.h"
#include "partition/net.h"

/* A processor's clusters, which are consecutive. The arrays must outlast their users. */
struct share {
    uint32_t first, count;
    const uint64_t *first_neighbour; /* count + 1 indices into `neighbours` */
    const struct net_neighbour *neighbours;
    uint64_t far_delay_ns; /* NEVER where no cluster can send to any but its neighbours */
};

struct clocks {
    struct share share;
    uint64_t floor_ns;
    uint64_t *clock_ns;     /* by node: it runs no further event before this */
    uint64_t *lookahead_ns; /* by own cluster; NEVER for one that nothing can reach */
    uint32_t *nodes;        /* of each of the share's neighbours */
    uint32_t *ghosts;       /* their cluster numbers, rising */
    uint32_t ghost_count;
};

/* No event for the cluster can still arrive before time_ns. */
struct horizon {
    uint64_t time_ns;
    uint64_t latency_ns; /* from what sets it */
    uint32_t node;       /* what sets it; NOBODY for the far delay */
};

bool clocks_init(struct clocks *clocks, const struct share *share);
void clocks_free(struct clocks *clocks);
/* NOBODY for a cluster that is no ghost. */
uint32_t clocks_ghost_node(const struct clocks *clocks, uint32_t cluster);
struct horizon clocks_horizon(const struct clocks *clocks, uint32_t node);

#endif
