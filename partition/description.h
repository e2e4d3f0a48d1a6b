/* What a network file records about its topology and its clusters. */
#ifndef PARTITION_DESCRIPTION_H
#define PARTITION_DESCRIPTION_H

#include "partition/net.h"
#include "partition/survey.h"

struct net_description {
    char source_format[24]; /* of the topology that was partitioned */
    struct topo_notes notes;
    struct survey survey;
    uint64_t largest_cluster; /* entities */
    uint64_t cut_links;
    uint64_t lookahead_min_ns; /* NEVER where no link is cut */
    double reload_rate_per_s;  /* the mean over entities of 1 / their cluster's lookahead */
};
_Static_assert(sizeof(struct net_description) == 216, "stored layout");

/* For a network that has a file. */
const struct net_description *net_description(const struct net *net);

#endif
