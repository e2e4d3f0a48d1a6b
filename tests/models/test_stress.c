/* The stress model does reach the extremes that the engine's tests rely on. */
#include "oocsim.h"
#include "tests/support/naive.h"
#include "tests/support/stress.h"
#include "tests/support/suite.h"

static const struct question question = {{"far=1ms"}, .seed = 1, .until_ns = NEVER};

static void reaches_the_extremes_of_size(void)
{
    struct plain_graph graph = plain_graph_random(GRAPH_SPARSE, 200, 1);
    struct answer answer = naive_answer(&graph, &naive_stress_model, &question);
    CHECK_EQUAL(answer_result(&answer, "payload_bytes")->least, 0);
    CHECK_EQUAL(answer_result(&answer, "payload_bytes")->most, OOCSIM_MAX_EVENT_BYTES);
    CHECK_EQUAL(answer_result(&answer, "state_bytes")->least, 0);
    CHECK_EQUAL(answer_result(&answer, "state_bytes")->most, 400 * KIB);
    answer_free(&answer);
    plain_graph_free(&graph);
}

static void notices_each_property_of_a_link(void)
{
    struct plain_graph graph = plain_graph_random(GRAPH_SPARSE, 10, 1);
    struct answer plain = naive_answer(&graph, &naive_stress_model, &question);
    const struct plain_link link = graph.links[0];
    struct plain_link changed[] = {link, link, link, link};
    changed[0].latency_ns++;
    changed[1].bandwidth_bps++;
    changed[2].loss_ppb++;
    changed[3].relationship++;
    for (size_t i = 0; i < COUNT_OF(changed); i++) {
        graph.links[0] = changed[i];
        struct answer answer = naive_answer(&graph, &naive_stress_model, &question);
        CHECK(answer.digest != plain.digest);
        answer_free(&answer);
    }
    answer_free(&plain);
    plain_graph_free(&graph);
}

SUITE("models/stress", TEST(reaches_the_extremes_of_size), TEST(notices_each_property_of_a_link))
