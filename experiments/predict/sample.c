#include "experiments/predict/sample.h"

#include "base/hash.h"
#include "partition/net_writer.h"
#include "topo/topo_file.h"

#include <stdio.h>
#include <stdlib.h>

#define SORTING_BYTES (8 * MIB)

struct sampler {
    const struct net *net;
    struct grouping grouping;
    struct topo_link *links; /* whole ones from the start, and loose ends from the end */
    uint64_t whole, first_loose, capacity;
};

static uint32_t chosen_cluster(const struct sampler *sampler, uint32_t i)
{
    const uint64_t clusters = net_summary(sampler->net)->clusters;
    return (uint32_t)((2 * (uint64_t)i + 1) * clusters / (2 * (uint64_t)sampler->grouping.count));
}

static void take_links(struct sampler *sampler, uint32_t cluster, const struct net_record *record,
                       uint32_t slot, uint32_t first_id)
{
    const struct net_entity *entity = &record->entities[slot];
    for (uint32_t i = entity->first_link; i < entity[1].first_link; i++) {
        const struct net_link *link = &record->links[i];
        const struct net_quality quality =
            record->qualities ? record->qualities[i] : (struct net_quality){0};
        const struct topo_link taken = {first_id + slot,  first_id + link->slot,
                                        link->latency_ns, quality.bandwidth_bps,
                                        quality.loss_ppb, link->relationship};
        if (link->cluster != cluster)
            sampler->links[--sampler->first_loose] = taken;
        else if (slot < link->slot)
            sampler->links[sampler->whole++] = taken;
    }
}

static bool take_cluster(struct sampler *sampler, uint32_t i, uint32_t *id, struct error *error)
{
    const uint32_t cluster = chosen_cluster(sampler, i);
    const uint32_t entities = net_cluster(sampler->net, cluster)->entities;
    void *buffer = aligned_alloc(PAGE_BYTES, net_record_bytes(sampler->net, cluster));
    if (!buffer)
        return fail_memory(error);
    struct net_record record;
    const bool ok = net_read_record(sampler->net, cluster, buffer, &record, error);
    for (uint32_t slot = 0; ok && slot < entities; slot++) {
        sampler->grouping.group_of[*id + slot] = i;
        take_links(sampler, cluster, &record, slot, *id);
    }
    *id += entities;
    free(buffer);
    return ok;
}

static int compare(uint64_t left, uint64_t right)
{
    return (left > right) - (left < right);
}

static int by_latency(const void *a, const void *b)
{
    const struct topo_link *left = a, *right = b;
    const int order = compare(left->latency_ns, right->latency_ns);
    /* Among equals, those of one cluster must not come together. */
    return order ? order : compare(hash_mix(left->a), hash_mix(right->a));
}

static int by_ends(const void *a, const void *b)
{
    const struct topo_link *left = a, *right = b;
    const int order =
        compare((uint64_t)left->a << 32 | left->b, (uint64_t)right->a << 32 | right->b);
    return order ? order : compare(left->latency_ns, right->latency_ns);
}

/* The ends that wait for a partner are all of one cluster. They lie from `waiting` to `i`. */
static void join_loose_ends(struct sampler *sampler)
{
    struct topo_link *ends = sampler->links + sampler->first_loose;
    const uint64_t count = sampler->capacity - sampler->first_loose;
    const uint32_t *cluster_of = sampler->grouping.group_of;
    qsort(ends, count, sizeof *ends, by_latency);
    for (uint64_t waiting = 0, i = 0; i < count; i++) {
        const uint32_t one = ends[waiting].a;
        const uint32_t other = ends[i].a;
        if (cluster_of[one] == cluster_of[other])
            continue;
        struct topo_link link = ends[i];
        link.a = (uint32_t)min_u64(one, other);
        link.b = (uint32_t)max_u64(one, other);
        ends[i] = ends[waiting + 1];
        waiting += 2;
        sampler->links[sampler->whole++] = link;
    }
}

static bool write_topology(struct sampler *sampler, const struct file *file, struct error *error)
{
    const struct topo_link *links = sampler->links;
    qsort(sampler->links, sampler->whole, sizeof *links, by_ends);
    struct topo_writer writer = {0};
    uint64_t file_bytes;
    bool ok = topo_writer_open(&writer, file, error) &&
              topo_writer_start_links(&writer, sampler->grouping.entities, error);
    for (uint64_t i = 0; ok && i < sampler->whole; i++)
        if (i == 0 || links[i].a != links[i - 1].a || links[i].b != links[i - 1].b)
            ok = topo_write_link(&writer, &links[i], error);
    ok = ok && topo_writer_finish(&writer, &(struct topo_notes){0}, &file_bytes, error);
    topo_writer_close(&writer);
    return ok;
}

static struct net *write_network(const struct grouping *grouping, const struct file *topo_file,
                                 const char *directory, struct error *error)
{
    const struct workspace workspace = {
        .memory_bytes = net_writer_bytes(grouping->entities, grouping->count) + SORTING_BYTES,
        .scratch_directory = directory,
    };
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", topo_file->descriptor);
    struct topology *topology = topology_open(path, &(struct topo_options){0}, &workspace, error);
    struct file file = {0};
    uint64_t file_bytes;
    const bool ok =
        topology && file_open_scratch(&file, directory, error) &&
        net_write(&file, topology, grouping, &(struct survey){0}, &workspace, &file_bytes, error);
    if (topology)
        topology_close(topology);
    if (ok)
        return net_adopt(&file, error);
    file_close(&file);
    return NULL;
}

struct net *sample_network(const struct net *net, uint32_t clusters, const char *directory,
                           struct error *error)
{
    struct sampler sampler = {.net = net, .grouping = {.count = clusters}};
    struct grouping *grouping = &sampler.grouping;
    for (uint32_t i = 0; i < clusters; i++) {
        grouping->entities += net_cluster(net, chosen_cluster(&sampler, i))->entities;
        sampler.capacity += net_cluster(net, chosen_cluster(&sampler, i))->links;
    }
    sampler.first_loose = sampler.capacity;
    sampler.links = calloc(sampler.capacity + 1, sizeof *sampler.links);
    grouping->group_of = calloc((size_t)grouping->entities + 1, sizeof *grouping->group_of);
    bool ok = (sampler.links && grouping->group_of) || fail_memory(error);
    for (uint32_t i = 0, id = 0; ok && i < clusters; i++)
        ok = take_cluster(&sampler, i, &id, error);
    if (ok)
        join_loose_ends(&sampler);
    struct file file = {0};
    ok = ok && grouping_merge(grouping, NULL, clusters, error) &&
         file_open_scratch(&file, directory, error) && write_topology(&sampler, &file, error);
    free(sampler.links);
    struct net *sample = ok ? write_network(grouping, &file, directory, error) : NULL;
    file_close(&file);
    grouping_free(grouping);
    return sample;
}
