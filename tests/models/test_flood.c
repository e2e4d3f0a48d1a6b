/* flood against theory, on the naive simulator. */
#include "tests/support/naive.h"
#include "tests/support/suite.h"

#include <stdlib.h>

static void arrivals_are_shortest_distances(void)
{
    for (enum graph_shape shape = 0; shape < GRAPH_SHAPES; shape++) {
        struct plain_graph graph = plain_graph_random(shape, 200, 1);
        const uint32_t source = 13;
        const struct question question = {{text_of("source=%s", plain_graph_name(&graph, source))},
                                          .until_ns = NEVER};
        struct answer answer = naive_answer(&graph, &naive_flood_model, &question);
        uint64_t *distances_ns = plain_graph_distances_ns(&graph, source);
        uint64_t reached = 0;
        for (uint32_t id = 0; id < graph.entities; id++) {
            CHECK_EQUAL(answer_cell(&answer, id, "arrival_ns"), distances_ns[id]);
            reached += distances_ns[id] != NEVER;
        }
        CHECK_EQUAL(answer_result(&answer, "reached")->sum, reached);
        /* Each entity sends on all its links but the one that it was reached by. */
        if (reached == graph.entities)
            CHECK_EQUAL(answer.events, 2 * graph.link_count - (reached - 1));
        free(distances_ns);
        answer_free(&answer);
        plain_graph_free(&graph);
    }
}

static void hops_follow_the_quickest_path(void)
{
    struct plain_link links[] = {
        {0, 2, .latency_ns = 50}, {0, 1, .latency_ns = 10}, {1, 2, .latency_ns = 20}};
    const struct plain_graph graph = {.entities = 4, .link_count = COUNT_OF(links), .links = links};
    struct answer answer =
        naive_answer(&graph, &naive_flood_model, &(struct question){.until_ns = NEVER});
    const uint64_t hops[] = {0, 1, 2, NEVER};
    for (uint32_t id = 0; id < graph.entities; id++)
        CHECK_EQUAL(answer_cell(&answer, id, "hops"), hops[id]);
    CHECK_EQUAL(answer_result(&answer, "hops")->sum, 3);
    CHECK_EQUAL(answer_result(&answer, "arrival_ns")->most, 30);
    answer_free(&answer);
}

static void refuses_an_unknown_source(void)
{
    CHECK_CONTAINS(naive_refusal(&naive_flood_model, "source=Atlantis"), "source \"Atlantis\"");
}

SUITE("models/flood", TEST(arrivals_are_shortest_distances), TEST(hops_follow_the_quickest_path),
      TEST(refuses_an_unknown_source))
