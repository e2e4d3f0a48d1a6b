/* phold against theory, on the naive simulator. */
#include "oocsim.h"
#include "tests/support/naive.h"
#include "tests/support/suite.h"

#include <math.h>

static struct answer run(uint32_t entities, struct question question)
{
    return naive_answer(&(struct plain_graph){.entities = entities}, &naive_phold_model, &question);
}

/* Each chain of events is a renewal process with steps of mean m = 2 ms and variance v = 1 ms^2.
 * By time t it has made t/m + (v - m^2) / 2m^2 steps, with a variance of t v / m^3. */
static void events_follow_renewal_theory(void)
{
    struct answer answer = run(4096, (struct question){{"population=2"}, 1, 40 * MS});
    const double chains = 2 * 4096;
    CHECK_NEAR(answer.events, chains * (20 - 3.0 / 8), 4 * sqrt(chains * 40 / 8));
    CHECK_EQUAL(answer_result(&answer, "events_per_entity")->sum, answer.events);
    answer_free(&answer);
}

/* With fixed delays, an entity's second round has the event that it kept, if any, and a Poisson
 * number of others. So it is empty with probability r e^-r, where r is the remote share. */
static void remote_is_the_share_sent_to_random_entities(void)
{
    const double shares[] = {0, 0.25, 1};
    const uint32_t entities = 20000;
    for (size_t i = 0; i < COUNT_OF(shares); i++) {
        const char *remote = text_of("remote=%g", shares[i]);
        struct answer answer = run(entities, (struct question){{remote, "mean=0"}, 1, 3 * MS});
        CHECK_EQUAL(answer.events, 2 * entities);
        uint32_t empty = 0;
        for (uint32_t id = 0; id < entities; id++)
            empty += answer_cell(&answer, id, "events") == 1;
        const double expected = entities * shares[i] * exp(-shares[i]);
        CHECK_NEAR(empty, expected, 4 * sqrt(expected));
        answer_free(&answer);
    }
}

static void stops_short_of_the_time_limit(void)
{
    const uint64_t step_ns = 30000000 * SECOND;
    struct answer answer = run(
        3, (struct question){{"lookahead=30000000s", "mean=0", "state=13"}, 1, OOCSIM_MAX_TIME_NS});
    CHECK_EQUAL(answer.events, 3 * (OOCSIM_MAX_TIME_NS / step_ns));
    answer_free(&answer);
}

static void refuses_bad_parameters(void)
{
    const struct oocsim_model *model = &naive_phold_model;
    CHECK_CONTAINS(naive_refusal(model, "remote=1.5"), "remote is 1.5");
    CHECK_CONTAINS(naive_refusal(model, "lookahead=0"), "lookahead must be");
    CHECK_CONTAINS(naive_refusal(model, "lookahead=40000000s"), "lookahead must be");
    CHECK_CONTAINS(naive_refusal(model, "mean=40000000s"), "mean must be");
    CHECK_CONTAINS(naive_refusal(model, "state=7"), "from 8 bytes");
    CHECK_CONTAINS(naive_refusal(model, "state=4G"), "to 1G");
    CHECK_CONTAINS(naive_refusal(model, "population=2M"), "population is 2000000");
}

SUITE("models/phold", TEST(events_follow_renewal_theory),
      TEST(remote_is_the_share_sent_to_random_entities), TEST(stops_short_of_the_time_limit),
      TEST(refuses_bad_parameters))
