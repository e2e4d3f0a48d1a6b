#include "partition/partition.h"
#include "base/machine.h"
#include "base/units.h"
#include "cli/commands.h"
#include "cli/describe.h"
#include "cli/topology_options.h"
#include "io/file.h"

#include <stdio.h>

struct arguments {
    const char *output, *clusters;
    uint64_t cluster_size;
    struct workspace workspace;
    struct topo_options reading;
};

static const struct option_spec specs[] = {
    {"output", "X.net", "the file to write", offsetof(struct arguments, output),
     .kind = OPTION_TEXT, .letter = 'o'},
    {"cluster-size", "N", "entities in a cluster; none gets over twice as many (default 500)",
     offsetof(struct arguments, cluster_size), 1, PARTITION_MAX_CLUSTER_SIZE, .kind = OPTION_COUNT},
    {"clusters", "FILE", "your own partition, as gpmetis writes it, in place of --cluster-size",
     offsetof(struct arguments, clusters), .kind = OPTION_TEXT},
    {0},
};

static bool check_paths(const char *input, const char *output, struct error *error)
{
    if (!output || !*output)
        return fail_input(error, "partition needs a file to write: -o X.net");
    if (net_recognise(input))
        return fail_input(error, "%s is partitioned already; give the topology it was made from",
                          input);
    if (file_is_same(input, output))
        return fail_input(error, "-o %s would replace the topology; name another file", output);
    return true;
}

static struct net *partition_file(const char *input, const struct arguments *arguments,
                                  struct error *error)
{
    struct topology *topology =
        topology_open(input, &arguments->reading, &arguments->workspace, error);
    if (!topology)
        return NULL;
    const struct partition_options options = {(uint32_t)arguments->cluster_size,
                                              arguments->clusters};
    struct net *net =
        partition_topology(topology, &options, arguments->output, &arguments->workspace, error);
    topology_close(topology);
    return net;
}

bool command_partition(int argc, char *const *argv, struct error *error)
{
    struct arguments arguments = {.cluster_size = PARTITION_DEFAULT_CLUSTER_SIZE,
                                  .workspace = default_workspace()};
    struct command_line line = {
        .usage = "partition FILE -o X.net [options]",
        .description =
            "Cuts a topology into clusters along its longest links, so that a run reloads each\n"
            "cluster as seldom as it can. The result does not depend on --memory.\n",
        .example = "  oocsim partition internet.topo -o internet.net --memory 2G\n",
        .groups = {{specs, &arguments},
                   {workspace_option_specs, &arguments.workspace},
                   {topology_option_specs, &arguments.reading}},
        .least_operands = 1,
        .most_operands = 1,
    };
    if (!options_parse(&line, argc, argv, error))
        return false;
    if (line.helped)
        return true;
    const char *input = line.operands.items[0];
    if (!check_paths(input, arguments.output, error))
        return false;
    if (arguments.clusters && file_is_same(arguments.clusters, arguments.output))
        return fail_input(error, "-o %s would replace --clusters; name another file",
                          arguments.output);

    const uint64_t start_ns = machine_now_ns();
    struct net *net = partition_file(input, &arguments, error);
    if (!net)
        return false;
    const uint64_t wall_ns = machine_now_ns() - start_ns;
    if (!line.json)
        printf("Wrote %s in %s\n", arguments.output, format_time(wall_ns).text);
    const bool ok = describe_network(net, wall_ns, line.json, error);
    net_close(net);
    return ok;
}
