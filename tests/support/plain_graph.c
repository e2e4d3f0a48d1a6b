#include "tests/support/plain_graph.h"

#include "base/random.h"
#include "engine/oocsim.h"
#include "tests/support/allocate.h"
#include "tests/support/suite.h"

#include <inttypes.h>
#include <stdio.h>

const char *plain_graph_shape_name(enum graph_shape shape)
{
    static const char *const names[GRAPH_SHAPES] = {"sparse",    "equal latencies", "1 ns links",
                                                    "hubs",      "islands",         "line",
                                                    "qualities", "no links"};
    return names[shape];
}

void plain_graph_add_link(struct plain_graph *graph, uint32_t a, uint32_t b, uint64_t latency_ns)
{
    if (a == b)
        return;
    for (size_t i = 0; i < graph->link_count; i++) {
        const struct plain_link *link = &graph->links[i];
        if ((link->a == a && link->b == b) || (link->a == b && link->b == a))
            return;
    }
    graph->links = reallocate(graph->links, graph->link_count + 1, sizeof *graph->links);
    graph->links[graph->link_count++] = (struct plain_link){a, b, .latency_ns = latency_ns};
}

static uint64_t draw_latency_ns(enum graph_shape shape, uint32_t entity, struct random *random)
{
    if (shape == GRAPH_EQUAL)
        return 100 * US;
    if (shape == GRAPH_LINE)
        return entity % 2 ? US : 5 * MS;
    if (shape == GRAPH_NANOSECOND && random_below(random, 3) == 0)
        return 1;
    const uint64_t least_ns = US << random_below(random, 11);
    return least_ns + random_below(random, least_ns);
}

/* An earlier entity to link this one to, or itself for none. */
static uint32_t draw_parent(enum graph_shape shape, uint32_t entity, struct random *random)
{
    switch (shape) {
    case GRAPH_LINE:
        return entity - 1;
    case GRAPH_HUBS:
        return (uint32_t)random_below(random, min_u64(entity, 3));
    case GRAPH_ISLANDS:
        return entity % 8 < 3 ? entity : entity - 1 - (uint32_t)random_below(random, 2);
    default:
        return (uint32_t)random_below(random, entity);
    }
}

struct plain_graph plain_graph_random(enum graph_shape shape, uint32_t entities, uint64_t seed)
{
    struct plain_graph graph = {.entities = entities};
    if (shape == GRAPH_WITHOUT_LINKS)
        return graph;
    struct random random = random_stream(seed, shape);
    graph.names_fall = random_below(&random, 2);
    for (uint32_t entity = 1; entity < entities; entity++) {
        for (uint32_t i = 0; i < 2; i++) {
            const uint32_t parent = draw_parent(shape, entity, &random);
            plain_graph_add_link(&graph, parent, entity, draw_latency_ns(shape, entity, &random));
        }
    }
    for (size_t i = 0; shape == GRAPH_QUALITIES && i < graph.link_count; i++) {
        graph.links[i].bandwidth_bps = random_below(&random, UINT64_C(1) << 40);
        graph.links[i].loss_ppb = (uint32_t)random_below(&random, 1000000000);
        graph.links[i].relationship = (uint32_t)random_below(&random, OOCSIM_SIBLING + 1);
    }
    return graph;
}

void plain_graph_free(struct plain_graph *graph)
{
    free(graph->links);
    *graph = (struct plain_graph){0};
}

static uint32_t number_of(const struct plain_graph *graph, uint32_t id)
{
    return graph->names_fall ? graph->entities - id : id;
}

const char *plain_graph_name(const struct plain_graph *graph, uint32_t id)
{
    return text_of("%" PRIu32, number_of(graph, id));
}

static bool links_name_entities_in_order(const struct plain_graph *graph)
{
    uint32_t named = 0;
    for (size_t i = 0; i < 2 * graph->link_count; i++) {
        const uint32_t id = i % 2 ? graph->links[i / 2].b : graph->links[i / 2].a;
        if (id > named)
            return false;
        named += id == named;
    }
    return named == graph->entities;
}

static void write_csv(const struct plain_graph *graph, FILE *file)
{
    fputs("source,target,latency_ns\n", file);
    for (size_t i = 0; i < graph->link_count; i++) {
        const struct plain_link *link = &graph->links[i];
        fprintf(file, "%" PRIu32 ",%" PRIu32 ",%" PRIu64 "\n", number_of(graph, link->a),
                number_of(graph, link->b), link->latency_ns);
    }
}

static void write_gml(const struct plain_graph *graph, FILE *file)
{
    fputs("graph [\n", file);
    for (uint32_t id = 0; id < graph->entities; id++)
        fprintf(file, "node [ id %" PRIu32 " ]\n", number_of(graph, id));
    for (size_t i = 0; i < graph->link_count; i++) {
        const struct plain_link *link = &graph->links[i];
        fprintf(file, "edge [ source %" PRIu32 " target %" PRIu32 " latency \"%" PRIu64 " ns\" ]\n",
                number_of(graph, link->a), number_of(graph, link->b), link->latency_ns);
    }
    fputs("]\n", file);
}

const char *plain_graph_write(const struct plain_graph *graph)
{
    const bool as_csv = links_name_entities_in_order(graph);
    const char *path = test_path(as_csv ? "graph.csv" : "graph.gml");
    FILE *file = fopen(path, "w");
    REQUIRE_THAT(file, "cannot create %s", path);
    (as_csv ? write_csv : write_gml)(graph, file);
    REQUIRE(fclose(file) == 0);
    return path;
}

/* The entity that is nearest among those not settled, or the entity count. */
static uint32_t nearest_unsettled(const struct plain_graph *graph, const uint64_t *distances_ns,
                                  const bool *settled)
{
    uint32_t nearest = graph->entities;
    uint64_t least_ns = NEVER;
    for (uint32_t id = 0; id < graph->entities; id++) {
        if (!settled[id] && distances_ns[id] < least_ns) {
            nearest = id;
            least_ns = distances_ns[id];
        }
    }
    return nearest;
}

uint64_t *plain_graph_distances_ns(const struct plain_graph *graph, uint32_t source)
{
    uint64_t *distances_ns = allocate(graph->entities, sizeof *distances_ns);
    bool *settled = allocate(graph->entities, sizeof *settled);
    for (uint32_t id = 0; id < graph->entities; id++)
        distances_ns[id] = id == source ? 0 : NEVER;
    for (uint32_t id; (id = nearest_unsettled(graph, distances_ns, settled)) < graph->entities;) {
        settled[id] = true;
        for (size_t i = 0; i < graph->link_count; i++) {
            const struct plain_link *link = &graph->links[i];
            if (link->a != id && link->b != id)
                continue;
            uint64_t *other_ns = &distances_ns[link->a == id ? link->b : link->a];
            *other_ns = min_u64(*other_ns, distances_ns[id] + link->latency_ns);
        }
    }
    free(settled);
    return distances_ns;
}
