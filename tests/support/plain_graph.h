/* A topology as the tests know it, apart from the product's readers and partitioner. */
#ifndef TESTS_SUPPORT_PLAIN_GRAPH_H
#define TESTS_SUPPORT_PLAIN_GRAPH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct plain_link {
    uint32_t a, b;
    uint64_t latency_ns;
    uint64_t bandwidth_bps;
    uint32_t loss_ppb;
    uint32_t relationship; /* what b is to a: enum oocsim_relationship */
};

struct plain_graph {
    uint32_t entities;
    bool names_fall; /* entity i is named by the number `entities - i`, and otherwise by i */
    size_t link_count;
    struct plain_link *links; /* distinct, with no self-loop, in any order */
};

enum graph_shape {
    GRAPH_SPARSE,        /* connected, with latencies from 1 us to 2 ms */
    GRAPH_EQUAL,         /* every latency is 100 us */
    GRAPH_NANOSECOND,    /* a third of the links take 1 ns */
    GRAPH_HUBS,          /* a few entities have most of the links */
    GRAPH_ISLANDS,       /* small components, and isolated entities */
    GRAPH_LINE,          /* latencies of 1 us and 5 ms alternate */
    GRAPH_QUALITIES,     /* links have bandwidths, losses and relationships */
    GRAPH_WITHOUT_LINKS, /* as `--entities` gives */
    GRAPH_SHAPES,
};

const char *plain_graph_shape_name(enum graph_shape shape);
struct plain_graph plain_graph_random(enum graph_shape shape, uint32_t entities, uint64_t seed);
/* Does nothing where a and b are the same, or linked already. */
void plain_graph_add_link(struct plain_graph *graph, uint32_t a, uint32_t b, uint64_t latency_ns);
void plain_graph_free(struct plain_graph *graph);

/* It lasts until the test ends. */
const char *plain_graph_name(const struct plain_graph *graph, uint32_t id);
/* Writes a file in the test's directory and returns its path: CSV where the links name every
 * entity in the order of the ids, and otherwise GML. Of a link it keeps only the latency. */
const char *plain_graph_write(const struct plain_graph *graph);

/* Each entity's distance from `source` by Dijkstra's method, or NEVER. The caller frees it. */
uint64_t *plain_graph_distances_ns(const struct plain_graph *graph, uint32_t source);

#endif
