/* How a network's lookaheads are spread, and the links that set the shortest. */
#ifndef PARTITION_LOOKAHEADS_H
#define PARTITION_LOOKAHEADS_H

#include "partition/net.h"
#include "topo/topology.h"

#define LOOKAHEAD_BANDS 55 /* from 1, 2, 5, 10, 20... ns, up to TOPO_MAX_LATENCY_NS */
#define LOOKAHEAD_LINKS 10

/* The clusters whose lookahead is at least from_ns, and less than to_ns. */
struct lookahead_band {
    uint64_t from_ns, to_ns;
    uint64_t clusters, entities;
};

struct cut_link {
    uint64_t latency_ns;
    uint32_t clusters[2], entities[2];
    char names[2][TOPO_MAX_NAME_BYTES + 1];
};

/* A cluster that no link leaves has no lookahead, and counts nowhere. */
struct lookaheads {
    struct lookahead_band bands[LOOKAHEAD_BANDS]; /* from the first in use to the last */
    uint32_t band_count;
    struct cut_link links[LOOKAHEAD_LINKS]; /* shortest first; one for a pair of clusters */
    uint32_t link_count;
    double reload_rate_per_s;
};

bool lookaheads_survey(const struct net *net, struct lookaheads *lookaheads, struct error *error);

#endif
