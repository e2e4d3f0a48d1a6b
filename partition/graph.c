#include "partition/graph.h"

#include "partition/table.h"

#include <stdlib.h>
#include <string.h>

struct cut_link {
    uint64_t groups; /* the lower one in the high half */
    uint64_t latency_ns;
};

struct edge {
    uint64_t lightness; /* the weight's bits, inverted: positive floats sort as integers do */
    uint32_t a, b;
};

struct cut_sorting {
    const uint32_t *group_of;
    struct sorter *sorter;
};

static uint64_t lightness_of(float weight)
{
    uint32_t bits;
    memcpy(&bits, &weight, sizeof bits);
    return ~bits;
}

static float weight_of(const struct edge *edge)
{
    const uint32_t bits = ~(uint32_t)edge->lightness;
    float weight;
    memcpy(&weight, &bits, sizeof weight);
    return weight;
}

static bool sort_cut_links(void *context, const struct topo_link *links, size_t count,
                           struct error *error)
{
    const struct cut_sorting *sorting = context;
    for (size_t i = 0; i < count; i++) {
        const uint64_t a = sorting->group_of[links[i].a];
        const uint64_t b = sorting->group_of[links[i].b];
        const struct cut_link link = {min_u64(a, b) << 32 | max_u64(a, b), links[i].latency_ns};
        if (a != b && !sorter_add(sorting->sorter, &link, error))
            return false;
    }
    return true;
}

/* Sums the links between each pair of groups to an edge. */
static bool sum_links(struct sorter *links, struct sorter *edges, uint64_t *count,
                      struct error *error)
{
    const void *record;
    if (!sorter_next(links, &record, error))
        return false;
    for (*count = 0; record; ++*count) {
        const uint64_t groups = ((const struct cut_link *)record)->groups;
        double weight = 0;
        for (const struct cut_link *link = record; link && link->groups == groups; link = record) {
            weight += 1 / (double)link->latency_ns;
            if (!sorter_next(links, &record, error))
                return false;
        }
        const struct edge edge = {lightness_of((float)weight), (uint32_t)(groups >> 32),
                                  (uint32_t)groups};
        if (!sorter_add(edges, &edge, error))
            return false;
    }
    return true;
}

static struct edge *take_edges(struct sorter *sorter, uint64_t count, struct error *error)
{
    struct edge *edges = table_create(count, sizeof *edges, error);
    for (uint64_t i = 0; edges && i < count; i++) {
        const void *record;
        if (!sorter_next(sorter, &record, error)) {
            free(edges);
            return NULL;
        }
        edges[i] = *(const struct edge *)record;
    }
    return edges;
}

/* `*count` is the most that are wanted, and becomes the number returned. */
static struct edge *heaviest_edges(const struct grouping *grouping, struct topology *topology,
                                   const struct workspace *workspace, uint64_t *count,
                                   struct error *error)
{
    const uint64_t held_bytes = grouping->entities * sizeof(uint32_t) +
                                grouping->count * sizeof(uint16_t) + *count * sizeof(struct edge);
    const uint64_t each_bytes = (workspace->memory_bytes - held_bytes) / 2;
    struct cut_sorting links = {
        grouping->group_of, sorter_within(sizeof(struct cut_link), each_bytes, workspace, error)};
    struct sorter *by_weight = sorter_within(sizeof(struct edge), each_bytes, workspace, error);
    struct edge *edges = NULL;
    uint64_t found = 0;
    if (links.sorter && by_weight && topology_scan_links(topology, sort_cut_links, &links, error) &&
        sum_links(links.sorter, by_weight, &found, error)) {
        *count = min_u64(*count, found);
        edges = take_edges(by_weight, *count, error);
    }
    sorter_destroy(links.sorter);
    sorter_destroy(by_weight);
    return edges;
}

/* Counts each vertex's arcs in first_arc, and lists the vertices as the edges first meet them. */
static void count_arcs(struct graph *graph, const struct edge *edges, uint64_t count)
{
    uint32_t listed = 0;
    for (uint64_t i = 0; i < count; i++) {
        const bool a_first = graph->sizes[edges[i].a] >= graph->sizes[edges[i].b];
        const uint32_t ends[] = {edges[i].a, edges[i].b};
        for (uint32_t end = 0; end < 2; end++)
            if (graph->first_arc[ends[end == a_first]]++ == 0)
                graph->order[listed++] = ends[end == a_first];
    }
    for (uint32_t vertex = 0; vertex < graph->vertices; vertex++)
        if (graph->first_arc[vertex] == 0)
            graph->order[listed++] = vertex;
}

static void place_arcs(struct graph *graph, const struct edge *edges, uint64_t count)
{
    for (uint32_t vertex = 0; vertex < graph->vertices; vertex++)
        graph->first_arc[vertex + 1] += graph->first_arc[vertex];
    for (uint64_t i = count; i-- > 0;) {
        const struct edge *edge = &edges[i];
        graph->arcs[--graph->first_arc[edge->a]] = (struct arc){edge->b, weight_of(edge)};
        graph->arcs[--graph->first_arc[edge->b]] = (struct arc){edge->a, weight_of(edge)};
    }
}

bool graph_build(struct graph *graph, const struct grouping *grouping, struct topology *topology,
                 const struct grouping_limits *limits, const struct workspace *workspace,
                 struct error *error)
{
    *graph = (struct graph){.vertices = grouping->count, .sizes = grouping->sizes};
    const uint64_t edge_bytes = limits->graph_bytes - grouping->count * GRAPH_VERTEX_BYTES;
    uint64_t count = min_u64(edge_bytes / GRAPH_EDGE_BYTES, GRAPH_MOST_ITEMS);
    struct edge *edges = heaviest_edges(grouping, topology, workspace, &count, error);
    if (!edges)
        return false;
    graph->first_arc = table_create(graph->vertices + 1, sizeof *graph->first_arc, error);
    graph->arcs = table_create(2 * count, sizeof *graph->arcs, error);
    graph->order = table_create(graph->vertices, sizeof *graph->order, error);
    const bool ok = graph->first_arc && graph->arcs && graph->order;
    if (ok) {
        count_arcs(graph, edges, count);
        place_arcs(graph, edges, count);
    }
    free(edges);
    return ok;
}

void graph_free(struct graph *graph)
{
    free(graph->first_arc);
    free(graph->arcs);
    free(graph->order);
    *graph = (struct graph){0};
}
