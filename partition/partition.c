#include "partition/partition.h"

#include "base/units.h"
#include "partition/degrees.h"
#include "partition/given.h"
#include "partition/graph.h"
#include "partition/net_writer.h"
#include "partition/table.h"

/* METIS is given this much however few the entities, if the topology can use it. */
#define AMPLE_GROUPS 16384
#define AMPLE_GRAPH_BYTES (12 * MIB)

static struct grouping_limits limits_for(const struct topo_summary *summary, uint32_t cluster_size)
{
    const uint64_t entities = summary->entities;
    const uint32_t contracted_size = (cluster_size + 1) / 2;
    const uint64_t bundled_groups = entities / (contracted_size / 2 + 1) + 1;
    const uint64_t most_groups = min_u64(entities, max_u64(bundled_groups, AMPLE_GROUPS));

    /* The graph takes the place of two of contraction's three tables. */
    const uint64_t freed_bytes = entities * (GROUPING_ENTITY_BYTES - sizeof(uint32_t));
    const uint64_t sparse_bytes = most_groups * (GRAPH_VERTEX_BYTES + 2 * GRAPH_EDGE_BYTES);
    const uint64_t allowed_bytes = max_u64(AMPLE_GRAPH_BYTES, max_u64(freed_bytes, sparse_bytes));
    const uint64_t full_bytes =
        most_groups * GRAPH_VERTEX_BYTES + summary->links * GRAPH_EDGE_BYTES;
    /* How many times too large the topology is for METIS as it stands. */
    const uint64_t shrink = max_u64((entities + most_groups - 1) / max_u64(most_groups, 1),
                                    full_bytes / allowed_bytes + 1);
    return (struct grouping_limits){
        .cluster_size = cluster_size,
        .contracted_size = contracted_size,
        .blind_size = shrink == 1 ? 1 : (uint32_t)min_u64(4 * shrink, contracted_size),
        .most_groups = (uint32_t)most_groups,
        .graph_bytes = min_u64(full_bytes, allowed_bytes),
    };
}

uint64_t partition_least_bytes(const struct topo_summary *summary,
                               const struct partition_options *options)
{
    const struct grouping_limits limits = limits_for(summary, options->cluster_size);
    const uint64_t entities = summary->entities;
    const uint64_t contracting = entities * GROUPING_ENTITY_BYTES;
    const uint64_t clustering = entities * sizeof(uint32_t) + limits.graph_bytes;
    const uint64_t writing = net_writer_bytes(summary->entities, limits.most_groups);
    return max_u64(contracting, max_u64(clustering, writing)) + 2 * SORTER_LEAST_BYTES + SCAN_BYTES;
}

static bool check_request(const struct topo_summary *summary,
                          const struct partition_options *options, uint64_t memory_bytes,
                          struct error *error)
{
    if (options->cluster_size < 1 || options->cluster_size > PARTITION_MAX_CLUSTER_SIZE)
        return fail_input(error, "--cluster-size must be from 1 to %d", PARTITION_MAX_CLUSTER_SIZE);
    if (summary->entities == 0)
        return fail_input(error, "the topology has no entities");
    if (limits_for(summary, options->cluster_size).most_groups > GRAPH_MOST_ITEMS)
        return fail_input(error, "--cluster-size %u is too small for %s entities; use a larger one",
                          options->cluster_size, format_count(summary->entities).text);
    const uint64_t least_bytes = partition_least_bytes(summary, options);
    if (memory_bytes < least_bytes)
        return fail_input(error,
                          "--memory %s is too small: partitioning %s entities needs at least %s",
                          format_size(memory_bytes).text, format_count(summary->entities).text,
                          format_size_up(least_bytes).text);
    return true;
}

static bool write_clusters(struct file *file, struct topology *topology, uint32_t cluster_size,
                           const struct workspace *workspace, uint64_t *file_bytes,
                           struct error *error)
{
    const struct grouping_limits limits = limits_for(topology_summary(topology), cluster_size);
    struct workspace rest = *workspace;
    rest.memory_bytes -= SCAN_BYTES;
    struct grouping grouping;
    struct survey survey;
    const bool ok = grouping_contract(&grouping, topology, &limits, &rest, &survey, error) &&
                    (grouping.count <= limits.most_groups ||
                     grouping_bundle(&grouping, topology, &limits, &rest, error)) &&
                    grouping_cluster(&grouping, topology, &limits, &rest, error) &&
                    net_write(file, topology, &grouping, &survey, &rest, file_bytes, error);
    grouping_free(&grouping);
    return ok;
}

static bool check_given_fits(const struct grouping *grouping, const struct workspace *workspace,
                             struct error *error)
{
    const uint64_t least_bytes =
        net_writer_bytes(grouping->entities, grouping->count) + SORTER_LEAST_BYTES + SCAN_BYTES;
    return workspace->memory_bytes >= least_bytes ||
           fail_input(error, "--memory %s is too small: %s clusters need at least %s",
                      format_size(workspace->memory_bytes).text, format_count(grouping->count).text,
                      format_size_up(least_bytes).text);
}

static bool write_given(struct file *file, struct topology *topology, const char *path,
                        const struct workspace *workspace, uint64_t *file_bytes,
                        struct error *error)
{
    struct workspace rest = *workspace;
    rest.memory_bytes -= SCAN_BYTES;
    struct grouping grouping = {0};
    struct survey survey;
    const bool ok = survey_topology(topology, workspace, &survey, error) &&
                    grouping_read(&grouping, path, topology_summary(topology)->entities,
                                  &workspace->notifier, error) &&
                    check_given_fits(&grouping, workspace, error) &&
                    net_write(file, topology, &grouping, &survey, &rest, file_bytes, error);
    grouping_free(&grouping);
    return ok;
}

struct net *partition_topology(struct topology *topology, const struct partition_options *options,
                               const char *path, const struct workspace *workspace,
                               struct error *error)
{
    /* The file comes first, so that a bad path is refused before the long work. */
    struct file file = {0};
    uint64_t file_bytes = 0;
    if (check_request(topology_summary(topology), options, workspace->memory_bytes, error) &&
        (path ? file_create(&file, path, error)
              : file_open_scratch(&file, workspace->scratch_directory, error)) &&
        degrees_check(topology, error) &&
        (options->given
             ? write_given(&file, topology, options->given, workspace, &file_bytes, error)
             : write_clusters(&file, topology, options->cluster_size, workspace, &file_bytes,
                              error)) &&
        (!path || file_commit(&file, file_bytes, error)))
        return net_adopt(&file, error);
    file_close(&file);
    return NULL;
}
