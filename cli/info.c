#include "cli/commands.h"
#include "cli/describe.h"
#include "cli/topology_options.h"

#include <stdio.h>

static bool show_network(const char *path, bool json, struct error *error)
{
    struct net *net = net_open(path, error);
    if (net && !json)
        puts(path);
    const bool ok = net && describe_network(net, 0, json, error);
    net_close(net);
    return ok;
}

static bool show_topology(const char *path, const struct topo_options *options,
                          const struct workspace *workspace, bool json, struct error *error)
{
    struct topology *topology = topology_open(path, options, workspace, error);
    if (!topology)
        return false;
    struct survey survey;
    bool ok = survey_topology(topology, workspace, &survey, error);
    if (ok && !json)
        puts(path);
    ok = ok && describe_topology(topology_summary(topology), &survey, json, error);
    topology_close(topology);
    return ok;
}

bool command_info(int argc, char *const *argv, struct error *error)
{
    struct workspace workspace = default_workspace();
    struct topo_options reading = {0};
    struct command_line line = {
        .usage = "info FILE [options]",
        .description = "Describes a topology or a network file, with all that reading it merged,\n"
                       "dropped or assumed.\n",
        .example = "  oocsim info links.csv --latency-unit us\n",
        .groups = {{workspace_option_specs, &workspace}, {topology_option_specs, &reading}},
        .least_operands = 1,
        .most_operands = 1,
    };
    if (!options_parse(&line, argc, argv, error))
        return false;
    if (line.helped)
        return true;
    const char *path = line.operands.items[0];
    return net_recognise(path) ? show_network(path, line.json, error)
                               : show_topology(path, &reading, &workspace, line.json, error);
}
