/* The networks of a sweep. A topology is partitioned once for all the points that share a network.
 */
#ifndef CLI_SWEEP_NETWORKS_H
#define CLI_SWEEP_NETWORKS_H

#include "cli/sweep_plan.h"

#include <jansson.h>

struct sweep_networks {
    /* For the first point that uses each partition, the descriptor of its file, which has no name
     * and which runs inherit; otherwise 0. */
    int *descriptors;
    uint32_t points;
    json_t *identities; /* an array of texts that differ where the networks do */
};

/* Also has the model check its parameters at each point, against that point's network. */
bool sweep_networks_open(struct sweep_networks *networks, const struct sweep_plan *plan,
                         struct error *error);
/* Does nothing to a zeroed one. */
void sweep_networks_close(struct sweep_networks *networks);

/* Whether the point has a partition of ours, and if so the path at which a run finds it. */
bool sweep_network_path(const struct sweep_networks *networks, const struct sweep_plan *plan,
                        uint32_t point, char *path, size_t bytes);

#endif
