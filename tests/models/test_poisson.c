/* poisson against theory, on the naive simulator. */
#include "oocsim.h"
#include "tests/support/naive.h"
#include "tests/support/suite.h"

#include <math.h>

static struct answer run(enum graph_shape shape, uint32_t entities, struct question question)
{
    struct plain_graph graph = plain_graph_random(shape, entities, 1);
    const struct answer answer = naive_answer(&graph, &naive_poisson_model, &question);
    plain_graph_free(&graph);
    return answer;
}

static void check_poisson_count(uint64_t count, double mean)
{
    CHECK_NEAR(count, mean, 4.5 * sqrt(mean));
}

static void events_are_twice_the_messages_less_those_in_flight(void)
{
    /* Every link takes 100 us. */
    struct answer answer = run(GRAPH_EQUAL, 1000, (struct question){{"rate=50000"}, 1, MS});
    const uint64_t sent = answer_result(&answer, "sent")->sum;
    const uint64_t received = answer_result(&answer, "received")->sum;
    check_poisson_count(sent, 1000 * 50000 * 1e-3);
    check_poisson_count(sent - received, 1000 * 50000 * 100e-6);
    CHECK_EQUAL(answer.events, sent + received);
    answer_free(&answer);
}

/* Each direction of each link carries the same traffic, so an isolated entity has none. */
static void traffic_is_proportional_to_links(void)
{
    struct plain_graph graph = {.entities = 8};
    const uint32_t degrees[] = {5, 2, 2, 1, 1, 1, 0, 0};
    for (uint32_t leaf = 1; leaf <= 5; leaf++)
        plain_graph_add_link(&graph, 0, leaf, US);
    plain_graph_add_link(&graph, 1, 2, US);
    struct answer answer =
        naive_answer(&graph, &naive_poisson_model, &(struct question){{0}, 1, 600 * SECOND});
    const double per_link = 8 * 10 * 600 / 12.0;
    for (uint32_t id = 0; id < graph.entities; id++) {
        check_poisson_count(answer_cell(&answer, id, "sent"), degrees[id] * per_link);
        check_poisson_count(answer_cell(&answer, id, "received"), degrees[id] * per_link);
    }
    answer_free(&answer);
    plain_graph_free(&graph);
}

static void only_cost_leaves_the_digest_alone(void)
{
    const struct question questions[] = {
        {{"cost=50us"}, 1, SECOND},
        {{0}, 2, SECOND},
        {{"state=32"}, 1, SECOND},
        {{"event=0"}, 1, SECOND},
        {{"state=37", "event=65535"}, 1, SECOND},
    };
    struct answer plain = run(GRAPH_SPARSE, 10, (struct question){{0}, 1, SECOND});
    for (size_t i = 0; i < COUNT_OF(questions); i++) {
        struct answer answer = run(GRAPH_SPARSE, 10, questions[i]);
        CHECK_EQUAL(answer.digest == plain.digest, i == 0);
        answer_free(&answer);
    }
    answer_free(&plain);
}

static void tiny_rates_stay_within_the_time_limit(void)
{
    const double rates[] = {0, 1e-300, 1e-10};
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        const struct question question = {{text_of("rate=%g", rates[i])}, 1, OOCSIM_MAX_TIME_NS};
        struct answer answer = run(GRAPH_SPARSE, 1000, question);
        check_poisson_count(answer_result(&answer, "sent")->sum,
                            1000 * rates[i] * (double)OOCSIM_MAX_TIME_NS / 1e9);
        answer_free(&answer);
    }
}

static void refuses_bad_parameters(void)
{
    const struct oocsim_model *model = &naive_poisson_model;
    CHECK_CONTAINS(naive_refusal(model, "state=31"), "from 32 bytes");
    CHECK_CONTAINS(naive_refusal(model, "state=4G"), "to 1G");
    CHECK_CONTAINS(naive_refusal(model, "event=64K"), "at most 65535");
    CHECK_CONTAINS(naive_refusal(model, "rate=2e9"), "at most 1e9");
}

SUITE("models/poisson", TEST(events_are_twice_the_messages_less_those_in_flight),
      TEST(traffic_is_proportional_to_links), TEST(only_cost_leaves_the_digest_alone),
      TEST(tiny_rates_stay_within_the_time_limit), TEST(refuses_bad_parameters))
