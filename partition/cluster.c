/* Halves the graph of groups until each piece is a cluster. The pieces are numbered from left to
 * right, so that a run of clusters is bounded by few cuts, and each of those was a light one. */
#include "partition/bisect.h"
#include "partition/table.h"

#include <stdlib.h>
#include <string.h>

struct clustering {
    struct graph graph;
    struct bisector *bisector;
    uint32_t cluster_size;
    uint32_t clusters;
    uint32_t *places;     /* by vertex: its index in graph.order */
    uint32_t *cluster_of; /* by vertex */
    uint32_t *spare;
    uint8_t *sides;
};

static struct span measure_span(const struct graph *graph, uint32_t first, uint32_t end)
{
    struct span span = {.first = first, .end = end};
    for (uint32_t place = first; place < end; place++) {
        const uint32_t size = graph->sizes[graph->order[place]];
        span.entities += size;
        if (size > span.largest_size)
            span.largest_size = size;
    }
    return span;
}

/* Either it is near the size asked for, or a cut could only chip a crumb off one large group. */
static bool is_cluster(struct span span, uint64_t cluster_size)
{
    return 4 * span.entities <= 5 * cluster_size ||
           (span.entities <= 2 * cluster_size &&
            4 * (span.entities - span.largest_size) < cluster_size);
}

/* The side that is the more tightly linked to what lies before the span, and the less to what
 * lies after it. */
static uint8_t leading_side(const struct clustering *clustering, struct span span)
{
    const struct graph *graph = &clustering->graph;
    double pull[2] = {0};
    for (uint32_t place = span.first; place < span.end; place++) {
        const uint32_t vertex = graph->order[place];
        for (uint32_t i = graph->first_arc[vertex]; i < graph->first_arc[vertex + 1]; i++) {
            const uint32_t other = clustering->places[graph->arcs[i].to];
            const int direction = (other < span.first) - (other >= span.end);
            pull[clustering->sides[place - span.first]] +=
                direction * (double)graph->arcs[i].weight;
        }
    }
    return pull[1] > pull[0];
}

/* Moves the leading side to the front of the span, and returns the place where the other starts. */
static uint32_t separate_sides(struct clustering *clustering, struct span span)
{
    uint32_t *order = clustering->graph.order;
    const uint8_t leading = leading_side(clustering, span);
    uint32_t middle = span.first;
    uint32_t trailing = 0;
    for (uint32_t place = span.first; place < span.end; place++) {
        if (clustering->sides[place - span.first] == leading)
            order[middle++] = order[place];
        else
            clustering->spare[trailing++] = order[place];
    }
    memcpy(order + middle, clustering->spare, trailing * sizeof *order);
    for (uint32_t place = span.first; place < span.end; place++)
        clustering->places[order[place]] = place;
    return middle;
}

static bool divide(struct clustering *clustering, uint32_t first, uint32_t end, struct error *error)
{
    const struct span span = measure_span(&clustering->graph, first, end);
    const uint64_t size = clustering->cluster_size;
    if (is_cluster(span, size)) {
        for (uint32_t place = first; place < end; place++)
            clustering->cluster_of[clustering->graph.order[place]] = clustering->clusters;
        clustering->clusters++;
        return true;
    }
    const uint64_t parts = max_u64(2, (span.entities + size / 2) / size);
    const uint64_t first_parts = parts / 2;
    if (!bisect(clustering->bisector, span, (double)first_parts / (double)parts, clustering->sides,
                error))
        return false;
    const uint32_t middle = separate_sides(clustering, span);
    return divide(clustering, first, middle, error) && divide(clustering, middle, end, error);
}

static bool prepare(struct clustering *clustering, struct error *error)
{
    const struct graph *graph = &clustering->graph;
    clustering->places = table_create(graph->vertices, sizeof(uint32_t), error);
    clustering->cluster_of = table_create(graph->vertices, sizeof(uint32_t), error);
    clustering->spare = table_create(graph->vertices, sizeof(uint32_t), error);
    clustering->sides = table_create(graph->vertices, sizeof(uint8_t), error);
    if (!clustering->places || !clustering->cluster_of || !clustering->spare || !clustering->sides)
        return false;
    for (uint32_t place = 0; place < graph->vertices; place++)
        clustering->places[graph->order[place]] = place;
    clustering->bisector = bisector_create(graph, clustering->places, error);
    return clustering->bisector != NULL;
}

bool grouping_cluster(struct grouping *grouping, struct topology *topology,
                      const struct grouping_limits *limits, const struct workspace *workspace,
                      struct error *error)
{
    if (grouping->count == 1)
        return true;
    struct clustering clustering = {.cluster_size = limits->cluster_size};
    const bool ok = graph_build(&clustering.graph, grouping, topology, limits, workspace, error) &&
                    prepare(&clustering, error) && divide(&clustering, 0, grouping->count, error) &&
                    grouping_merge(grouping, clustering.cluster_of, clustering.clusters, error);
    bisector_destroy(clustering.bisector);
    graph_free(&clustering.graph);
    free(clustering.places);
    free(clustering.cluster_of);
    free(clustering.spare);
    free(clustering.sides);
    return ok;
}
