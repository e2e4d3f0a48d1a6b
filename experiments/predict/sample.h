/* A small network that is like a large one. */
#ifndef EXPERIMENTS_PREDICT_SAMPLE_H
#define EXPERIMENTS_PREDICT_SAMPLE_H

#include "partition/net.h"

/* Takes `clusters` of the network's, evenly spaced. The links that left them are joined to each
 * other in pairs of like latency. The entities are numbered anew, and lose their names. */
struct net *sample_network(const struct net *net, uint32_t clusters, const char *directory,
                           struct error *error);

#endif
