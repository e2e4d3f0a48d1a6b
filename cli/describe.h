/* What partition and info share: their resources, and the facts that they print. */
#ifndef CLI_DESCRIBE_H
#define CLI_DESCRIBE_H

#include "cli/options.h"
#include "partition/description.h"

/* --memory and --disk. Fills a struct workspace that starts as default_workspace(). */
extern const struct option_spec workspace_option_specs[];
struct workspace default_workspace(void);

/* Each prints one JSON object, or a few lines of text. */
bool describe_topology(const struct topo_summary *summary, const struct survey *survey, bool json,
                       struct error *error);
/* `wall_ns` is the time that partitioning took, or 0 where the network was only opened. */
bool describe_network(const struct net *net, uint64_t wall_ns, bool json, struct error *error);

#endif
