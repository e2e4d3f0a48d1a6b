/* The options of every command that reads a topology file. */
#ifndef CLI_TOPOLOGY_OPTIONS_H
#define CLI_TOPOLOGY_OPTIONS_H

#include "cli/options.h"
#include "topo/topology.h"

/* Fills a zeroed struct topo_options. */
extern const struct option_spec topology_option_specs[];

#endif
