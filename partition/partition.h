/* Cuts a topology into clusters with long lookaheads. */
#ifndef PARTITION_PARTITION_H
#define PARTITION_PARTITION_H

#include "partition/net.h"
#include "topo/topology.h"

#define PARTITION_DEFAULT_CLUSTER_SIZE 500
/* No cluster is over twice the size asked for. */
#define PARTITION_MAX_CLUSTER_SIZE (NET_MAX_CLUSTER_ENTITIES / 2)

struct partition_options {
    uint32_t cluster_size;
    const char *given; /* the path of the user's own partition, or NULL */
};

/* The least budget with which partition_topology goes to work. Any larger one gives the same
 * file. */
uint64_t partition_least_bytes(const struct topo_summary *summary,
                               const struct partition_options *options);

/* Writes the network to `path`, or to a scratch file where that is NULL, and returns it open. */
struct net *partition_topology(struct topology *topology, const struct partition_options *options,
                               const char *path, const struct workspace *workspace,
                               struct error *error);

#endif
