#include "cli/sweep_networks.h"

#include "base/machine.h"
#include "base/numbers.h"
#include "cli/json_values.h"
#include "cli/progress.h"
#include "engine/configuration.h"
#include "experiments/save.h"
#include "partition/partition.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LEAST_WORKSPACE_BYTES (16 * MIB) /* as for a run */

static bool is_varied(const struct sweep_plan *plan, const char *name)
{
    for (uint32_t axis = 0; axis < plan->grid.axes; axis++)
        if (strcmp(plan->axes[axis].name, name) == 0)
            return true;
    return false;
}

static uint32_t cluster_size_of(const struct run_arguments *arguments)
{
    return arguments->cluster_size ? (uint32_t)arguments->cluster_size
                                   : PARTITION_DEFAULT_CLUSTER_SIZE;
}

/* The file has a name only for the instant between its being whole and our opening it. */
static struct net *partition_file(const struct sweep_plan *plan, const struct sweep_point *point,
                                  int *descriptor, struct error *error)
{
    const struct simulation_options *options = &point->options;
    const struct workspace workspace = {
        .memory_bytes = options->memory_bytes && !is_varied(plan, "memory")
                            ? max_u64(options->memory_bytes, LEAST_WORKSPACE_BYTES)
                            : machine_default_budget(),
        .scratch_directory = options->disk_count ? options->disks[0] : machine_scratch_directory(),
        .notifier = options->notifier,
    };
    struct topology *topology =
        topology_open(plan->file, &point->arguments.topology, &workspace, error);
    if (!topology)
        return NULL;
    char name[64];
    snprintf(name, sizeof name, ".oocsim-%d-%" PRIx64 ".net", getpid(), machine_now_ns());
    const struct saved_path path = save_path(workspace.scratch_directory, name);
    const struct partition_options partition = {.cluster_size = cluster_size_of(&point->arguments)};
    struct net *net = partition_topology(topology, &partition, path.text, &workspace, error);
    *descriptor = net ? open(path.text, O_RDONLY) : 0;
    if (*descriptor < 0) {
        (void)fail_errno(error, errno, "cannot open %s", path.text);
        net_close(net);
        net = NULL;
    }
    unlink(path.text);
    topology_close(topology);
    malloc_trim(0);
    return net;
}

/* `shared` is the network of a file, or NULL. */
static bool check_model(const struct sweep_plan *plan, uint32_t index, const struct net *shared,
                        struct error *error)
{
    struct sweep_point point;
    if (!sweep_point_resolve(plan, index, &point, error))
        return false;
    struct net *own = shared ? NULL
                             : net_without_links((uint32_t)point.arguments.entities,
                                                 cluster_size_of(&point.arguments), error);
    if (!shared && !own)
        return false;
    struct configuration configuration;
    const bool ok =
        configuration_init(&configuration, shared ? shared : own, &point.options, error);
    configuration_free(&configuration);
    net_close(own);
    if (!ok)
        sweep_point_blame(plan, index, error);
    return ok;
}

static bool check_models(const struct sweep_plan *plan, uint32_t first, const struct net *net,
                         struct error *error)
{
    const uint32_t axes = net ? sweep_partitioning_axes(plan) : 0;
    for (uint32_t point = first; point < plan->grid.points; point++)
        if (grid_first_like(&plan->grid, point, axes) == first &&
            !check_model(plan, point, net, error))
            return false;
    return true;
}

static bool open_network(struct sweep_networks *networks, const struct sweep_plan *plan,
                         uint32_t first, struct error *error)
{
    struct sweep_point point;
    if (!sweep_point_resolve(plan, first, &point, error))
        return false;
    struct progress progress = progress_start(NEVER);
    progress_say(&progress, "Preparing the network");
    struct net *net = net_recognise(plan->file)
                          ? net_open(plan->file, error)
                          : partition_file(plan, &point, &networks->descriptors[first], error);
    progress_wipe(&progress);
    if (!net)
        return false;
    networks->identities = json_with_item(
        networks->identities, json_sprintf("%016" PRIx64 "/%" PRIu32, net_summary(net)->fingerprint,
                                           net_summary(net)->clusters));
    const bool ok =
        networks->identities ? check_models(plan, first, net, error) : fail_memory(error);
    net_close(net);
    return ok;
}

/* A run would ignore such an option, and the sweep would show that it has no effect. */
static bool check_axes_apply(const struct sweep_plan *plan, struct error *error)
{
    for (uint32_t axis = 0; axis < plan->grid.axes; axis++) {
        const char *name = plan->axes[axis].name;
        if (!(sweep_partitioning_axes(plan) >> axis & 1))
            continue;
        if (plan->file && net_recognise(plan->file))
            return fail_input(error, "%s is partitioned already; to vary %s, give its topology",
                              plan->file, name);
        if (!plan->file && strcmp(name, "cluster-size") != 0)
            return fail_input(error, "no topology is read, so %s cannot be varied", name);
    }
    return true;
}

bool sweep_networks_open(struct sweep_networks *networks, const struct sweep_plan *plan,
                         struct error *error)
{
    const uint32_t points = plan->grid.points;
    *networks = (struct sweep_networks){calloc(points, sizeof(int)), points, json_array()};
    if (!networks->descriptors || !networks->identities)
        return fail_memory(error);
    if (!check_axes_apply(plan, error))
        return false;
    if (!plan->file)
        return check_models(plan, 0, NULL, error);
    for (uint32_t point = 0; point < points; point++)
        if (grid_first_like(&plan->grid, point, sweep_partitioning_axes(plan)) == point &&
            !open_network(networks, plan, point, error))
            return false;
    return true;
}

void sweep_networks_close(struct sweep_networks *networks)
{
    for (uint32_t i = 0; networks->descriptors && i < networks->points; i++)
        if (networks->descriptors[i] > 0)
            close(networks->descriptors[i]);
    free(networks->descriptors);
    json_decref(networks->identities);
}

bool sweep_network_path(const struct sweep_networks *networks, const struct sweep_plan *plan,
                        uint32_t point, char *path, size_t bytes)
{
    const int descriptor =
        networks->descriptors[grid_first_like(&plan->grid, point, sweep_partitioning_axes(plan))];
    snprintf(path, bytes, "/proc/self/fd/%d", descriptor);
    return descriptor > 0;
}
