/* Topologies built in memory, and a check of a network against the links that it was made from. */
#ifndef TESTS_PARTITION_SAMPLE_H
#define TESTS_PARTITION_SAMPLE_H

#include "base/random.h"
#include "partition/description.h"
#include "partition/partition.h"
#include "tests/support/suite.h"
#include "topo/topo_file.h"

#include <stdio.h>
#include <stdlib.h>

struct sample {
    uint32_t entities;
    bool named; /* entity i is then "n" and i */
    struct topo_link *links;
    size_t count, room;
};

static inline void *zeroed(size_t count, size_t bytes)
{
    void *memory = calloc(count + 1, bytes);
    REQUIRE(memory);
    return memory;
}

/* Returns the link, or NULL for a self-loop. */
static inline struct topo_link *join(struct sample *sample, uint64_t a, uint64_t b, uint64_t ns)
{
    if (a == b)
        return NULL;
    if (sample->count == sample->room) {
        sample->room = 2 * sample->room + 64;
        struct topo_link *links = realloc(sample->links, sample->room * sizeof *links);
        REQUIRE(links);
        sample->links = links;
    }
    sample->links[sample->count] = (struct topo_link){
        .a = (uint32_t)min_u64(a, b), .b = (uint32_t)max_u64(a, b), .latency_ns = ns};
    return &sample->links[sample->count++];
}

static inline int compare_links(const void *left, const void *right)
{
    const struct topo_link *x = left;
    const struct topo_link *y = right;
    const uint64_t a = (uint64_t)x->a << 32 | x->b;
    const uint64_t b = (uint64_t)y->a << 32 | y->b;
    return (a > b) - (a < b);
}

static inline void normalise(struct sample *sample)
{
    if (sample->count == 0)
        return;
    qsort(sample->links, sample->count, sizeof *sample->links, compare_links);
    size_t kept = 1;
    for (size_t i = 1; i < sample->count; i++)
        if (compare_links(&sample->links[i], &sample->links[kept - 1]) != 0)
            sample->links[kept++] = sample->links[i];
    sample->count = kept;
}

static inline struct workspace workspace_of(uint64_t memory_bytes)
{
    return (struct workspace){memory_bytes, test_directory(), {0}};
}

/* Sorts the sample's links and drops their duplicates on the way. */
static inline struct topology *open_sample(struct sample *sample)
{
    normalise(sample);
    struct error error;
    struct file file;
    struct topo_writer writer;
    const char *path = test_path("sample.topo");
    remove(path);
    bool ok = file_create(&file, path, &error) && topo_writer_open(&writer, &file, &error);
    for (uint32_t id = 0; ok && sample->named && id < sample->entities; id++) {
        char name[16];
        ok = topo_write_name(&writer, name, (size_t)snprintf(name, sizeof name, "n%u", id), &error);
    }
    ok = ok && topo_writer_start_links(&writer, sample->entities, &error);
    for (size_t i = 0; ok && i < sample->count; i++)
        ok = topo_write_link(&writer, &sample->links[i], &error);
    uint64_t bytes;
    const struct topo_notes notes = {.link_records = sample->count};
    REQUIRE_OK(ok && topo_writer_finish(&writer, &notes, &bytes, &error) &&
                   file_commit(&file, bytes, &error),
               &error);
    file_close(&file);
    const struct workspace workspace = workspace_of(GIB);
    struct topology *topology = topology_open(path, &(struct topo_options){0}, &workspace, &error);
    REQUIRE_OK(topology, &error);
    return topology;
}

static inline bool collect_links(void *context, const struct topo_link *links, size_t count,
                                 struct error *error)
{
    (void)error;
    for (size_t i = 0; i < count; i++)
        *join(context, links[i].a, links[i].b, 0) = links[i];
    return true;
}

static inline struct sample sample_of_file(const char *path)
{
    struct error error;
    const struct workspace workspace = workspace_of(GIB);
    struct topology *topology = topology_open(path, &(struct topo_options){0}, &workspace, &error);
    REQUIRE_OK(topology, &error);
    struct sample sample = {.entities = topology_summary(topology)->entities};
    CHECK(topology_scan_links(topology, collect_links, &sample, &error));
    topology_close(topology);
    return sample;
}

/* At the least budget, so that large samples go through the disk. `path` may be NULL. */
static inline struct net *partition_sample(struct sample *sample, uint32_t cluster_size,
                                           const char *path)
{
    struct error error;
    struct topology *topology = open_sample(sample);
    const struct partition_options options = {.cluster_size = cluster_size};
    const struct workspace workspace =
        workspace_of(partition_least_bytes(topology_summary(topology), &options));
    struct net *net = partition_topology(topology, &options, path, &workspace, &error);
    topology_close(topology);
    REQUIRE_OK(net, &error);
    return net;
}

/* The mean over entities of 1 / lookahead, a second, for any assignment to clusters. */
static inline double reload_rate_of(const struct sample *sample, const uint32_t *cluster_of)
{
    double *rates = zeroed(sample->entities, sizeof *rates);
    for (size_t i = 0; i < sample->count; i++) {
        const struct topo_link *link = &sample->links[i];
        const uint32_t ends[] = {cluster_of[link->a], cluster_of[link->b]};
        for (int end = 0; end < 2 && ends[0] != ends[1]; end++)
            if (rates[ends[end]] < 1e9 / (double)link->latency_ns)
                rates[ends[end]] = 1e9 / (double)link->latency_ns;
    }
    double sum = 0;
    for (uint32_t id = 0; id < sample->entities; id++)
        sum += rates[cluster_of[id]];
    free(rates);
    return sum / sample->entities;
}

/* Every record of a network, and where each entity was found. */
struct unpacked {
    char *memory;
    struct net_record *records;
    uint32_t *cluster_of, *slot_of;
};

static inline struct unpacked unpack(const struct net *net)
{
    const struct net_summary *summary = net_summary(net);
    size_t bytes = 0;
    for (uint32_t cluster = 0; cluster < summary->clusters; cluster++)
        bytes += net_record_bytes(net, cluster);
    const struct unpacked all = {aligned_alloc(PAGE_BYTES, bytes + PAGE_BYTES),
                                 zeroed(summary->clusters, sizeof(struct net_record)),
                                 zeroed(summary->entities, sizeof(uint32_t)),
                                 zeroed(summary->entities, sizeof(uint32_t))};
    REQUIRE(all.memory);
    char *buffer = all.memory;
    for (uint32_t cluster = 0; cluster < summary->clusters; cluster++) {
        struct error error;
        REQUIRE_OK(net_read_record(net, cluster, buffer, &all.records[cluster], &error), &error);
        buffer += net_record_bytes(net, cluster);
        for (uint32_t slot = 0; slot < net_cluster(net, cluster)->entities; slot++) {
            all.cluster_of[all.records[cluster].entities[slot].id] = cluster;
            all.slot_of[all.records[cluster].entities[slot].id] = slot;
        }
    }
    return all;
}

/* All but cluster_of. */
static inline void unpacked_free(const struct unpacked *all)
{
    free(all->memory);
    free(all->records);
    free(all->slot_of);
}

/* Whether `from` has, somewhere among its links, the right one to `to`. */
static inline bool has_direction(const struct unpacked *all, const struct topo_link *link,
                                 uint32_t from, uint32_t to)
{
    static const uint8_t opposite[] = {TOPO_UNRELATED, TOPO_PROVIDER, TOPO_PEER, TOPO_CUSTOMER,
                                       TOPO_SIBLING};
    const struct net_record *record = &all->records[all->cluster_of[from]];
    const struct net_entity *entity = &record->entities[all->slot_of[from]];
    uint32_t low = entity->first_link;
    for (uint32_t high = entity[1].first_link; high - low > 1;)
        *(record->links[(low + high) / 2].neighbour <= to ? &low : &high) = (low + high) / 2;
    const struct net_link *found = &record->links[low];
    const struct net_record *far = &all->records[all->cluster_of[to]];
    const struct net_link *back = &far->links[far->entities[found->slot].first_link + found->back];
    const struct net_quality quality =
        record->qualities ? record->qualities[low] : (struct net_quality){0};
    return found->neighbour == to && found->latency_ns == link->latency_ns &&
           found->cluster == all->cluster_of[to] && found->slot == all->slot_of[to] &&
           back->neighbour == from && back->back == low - entity->first_link &&
           found->relationship ==
               (from == link->a ? link->relationship : opposite[link->relationship]) &&
           quality.bandwidth_bps == link->bandwidth_bps && quality.loss_ppb == link->loss_ppb;
}

static inline void check_positions(const struct net *net, const struct unpacked *all)
{
    struct error error;
    const uint32_t entities = net_summary(net)->entities;
    uint32_t *positions = zeroed(entities, sizeof *positions);
    CHECK(net_read_positions(net, positions, &error));
    uint32_t wrong = 0;
    uint32_t moved = 0;
    for (uint32_t id = 0; id < entities; id++) {
        const uint32_t first = net_cluster(net, all->cluster_of[id])->first_position;
        wrong += positions[id] != first + all->slot_of[id];
        moved += positions[id] != id;
    }
    CHECK_EQUAL(wrong, 0);
    CHECK_EQUAL(net_positions_are_ids(net), moved == 0);
    free(positions);
}

static inline void check_neighbours(const struct net *net, const struct sample *sample,
                                    const uint32_t *cluster_of)
{
    const size_t clusters = net_summary(net)->clusters;
    uint64_t *least = zeroed(clusters * clusters, sizeof *least);
    uint64_t cut_links = 0;
    uint64_t lookahead_ns = NEVER;
    for (const struct topo_link *link = sample->links; link != sample->links + sample->count;
         link++) {
        const size_t a = cluster_of[link->a];
        const size_t b = cluster_of[link->b];
        if (a == b)
            continue;
        if (least[a * clusters + b] == 0 || link->latency_ns < least[a * clusters + b])
            least[a * clusters + b] = least[b * clusters + a] = link->latency_ns;
        cut_links++;
        lookahead_ns = min_u64(lookahead_ns, link->latency_ns);
    }
    CHECK_EQUAL(net_description(net)->cut_links, cut_links);
    CHECK_EQUAL(net_description(net)->lookahead_min_ns, lookahead_ns);

    struct error error;
    struct net_neighbour *neighbours = zeroed(2 * cut_links, sizeof *neighbours);
    CHECK(net_read_neighbours(net, 0, (uint32_t)clusters, neighbours, &error));
    const struct net_neighbour *next = neighbours;
    uint32_t wrong = 0;
    for (uint32_t a = 0; a < clusters; a++) {
        const struct net_neighbour *first = next;
        for (uint32_t b = 0; b < clusters; b++)
            if (least[a * clusters + b]) {
                wrong += next->cluster != b || next->latency_ns != least[a * clusters + b];
                next++;
            }
        wrong += next - first != net_cluster(net, a)->neighbours;
    }
    CHECK_EQUAL(wrong, 0);
    free(neighbours);
    free(least);
}

/* Checks all that the network says, and returns each entity's cluster, to be freed. */
static inline uint32_t *check_network(const struct net *net, const struct sample *sample,
                                      uint32_t cluster_size)
{
    const struct net_summary *summary = net_summary(net);
    REQUIRE(summary->entities == sample->entities && summary->links == sample->count);
    uint64_t entities = 0;
    uint64_t directions = 0;
    uint64_t largest = 0;
    for (uint32_t i = 0; i < summary->clusters; i++) {
        const struct net_cluster *cluster = net_cluster(net, i);
        CHECK(cluster->entities >= 1 && cluster->first_position == entities);
        entities += cluster->entities;
        directions += cluster->links;
        largest = max_u64(largest, cluster->entities);
    }
    CHECK_EQUAL(entities, sample->entities);
    CHECK_EQUAL(directions, 2 * sample->count);
    CHECK_EQUAL(net_description(net)->largest_cluster, largest);
    CHECK(largest <= 2 * cluster_size);

    const struct unpacked all = unpack(net);
    uint32_t wrong = 0;
    for (size_t i = 0; i < sample->count; i++) {
        const struct topo_link *link = &sample->links[i];
        wrong += !has_direction(&all, link, link->a, link->b) ||
                 !has_direction(&all, link, link->b, link->a);
    }
    CHECK_EQUAL(wrong, 0);
    check_positions(net, &all);
    check_neighbours(net, sample, all.cluster_of);
    const double rate = reload_rate_of(sample, all.cluster_of);
    CHECK_NEAR(net_description(net)->reload_rate_per_s, rate, rate * 1e-9);
    unpacked_free(&all);
    return all.cluster_of;
}

#endif
