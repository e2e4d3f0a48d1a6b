/* Work follows events and not simulated time, and a budget holds when states grow. */
#include "base/units.h"
#include "tests/support/engine_run.h"
#include "tests/support/suite.h"

#include <stdio.h>
#include <string.h>

#define LINE_ENTITIES 200
#define LONG_NS (10000 * MS)
#define GROWN_BYTES (16 * MIB)

struct outcome {
    struct simulation_summary summary;
    struct error error;
    char notices[4096];
    bool ok;
};

static void keep_notice(void *context, const char *message)
{
    struct outcome *outcome = context;
    const size_t used = strlen(outcome->notices);
    (void)snprintf(outcome->notices + used, sizeof outcome->notices - used, "%s\n", message);
}

static struct outcome run(const struct net *net, struct simulation_options options,
                          uint64_t until_ns)
{
    struct outcome outcome = {0};
    struct answer answer;
    options.notifier = (struct notifier){keep_notice, &outcome};
    outcome.ok = engine_simulate(net, &options, &(struct question){.until_ns = until_ns}, &answer,
                                 &outcome.summary, &outcome.error);
    if (outcome.ok)
        answer_free(&answer);
    return outcome;
}

/* Three links of 1 us alternate with one of 10 s. A cluster has at most two entities, so the
 * short links cannot all lie inside clusters, and lookaheads are 1 us. */
static struct net *open_line(void)
{
    struct plain_graph graph = {.entities = LINE_ENTITIES};
    for (uint32_t id = 0; id + 1 < LINE_ENTITIES; id++)
        plain_graph_add_link(&graph, id, id + 1, id % 4 == 3 ? LONG_NS : US);
    struct net *net = net_of_graph(&graph, 1);
    plain_graph_free(&graph);
    CHECK(net_summary(net)->clusters >= LINE_ENTITIES / 2);
    return net;
}

/* A flood gives each entity that it reaches one event, which needs at most a burst and a load. */
static void check_flood(uint64_t until_ns, uint64_t events)
{
    struct net *net = open_line();
    for (uint32_t variant = 0; variant < 4; variant++) {
        const struct simulation_options options = {
            .model = builtin_named("flood"),
            .memory_share = LEAST_SHARE,
            .threads = 1 + variant / 2,
            .policy = variant % 2 ? POLICY_PAPER : POLICY_ADAPTIVE,
        };
        const struct outcome outcome = run(net, options, until_ns);
        REQUIRE_OK(outcome.ok, &outcome.error);
        const struct activity *activity = &outcome.summary.activity;
        /* Some clusters are still in memory from their building, and must make way. */
        const uint64_t most_resident = LINE_ENTITIES / 10;
        CHECK_EQUAL(activity->events, events);
        CHECK(activity->bursts <= events);
        CHECK(activity->loads <= events && activity->loads + most_resident >= events / 2);
        CHECK(activity->stores <= (events ? events + most_resident : 0));
    }
    net_close(net);
}

/* The flood lasts half a billion lookaheads. */
static void idle_time_costs_nothing(void)
{
    check_flood(NEVER, LINE_ENTITIES - 1);
}

static void clusters_that_no_event_reaches_cost_nothing(void)
{
    check_flood(5 * LONG_NS + MS, 23);
    check_flood(US, 0);
}

static void start_growing(const struct oocsim_entity *self)
{
    oocsim_set_timer(self, MS, NULL, 0);
}

static void grow(const struct oocsim_entity *self, const struct oocsim_event *event)
{
    (void)event;
    uint8_t *state = self->id == 3 ? oocsim_resize(self, GROWN_BYTES) : NULL;
    if (state)
        state[GROWN_BYTES - 1] = 1;
}

static const struct oocsim_model growing_model = {
    .interface = OOCSIM_INTERFACE,
    .name = "growing",
    .summary = "one state grows",
    .start = start_growing,
    .event = grow,
};

static struct outcome run_growing(uint64_t memory_bytes, double memory_share)
{
    struct net *net = net_of_graph(&(struct plain_graph){.entities = 40}, 4);
    const struct simulation_options options = {.model = &growing_model,
                                               .memory_bytes = memory_bytes,
                                               .memory_share = memory_share,
                                               .threads = 1};
    const struct outcome outcome = run(net, options, NEVER);
    net_close(net);
    return outcome;
}

static uint64_t size_after(const char *message, const char *words)
{
    const char *at = strstr(message, words);
    REQUIRE_THAT(at, "\"%s\" lacks \"%s\"", message, words);
    at += strlen(words);
    uint64_t bytes;
    struct error error;
    REQUIRE_OK(parse_size(text_of("%.*s", (int)strcspn(at, " ,"), at), &bytes, &error), &error);
    return bytes;
}

static void an_outgrown_budget_is_an_error_that_names_one_that_works(void)
{
    const struct outcome refused = run_growing(2 * MIB, 0);
    REQUIRE(!refused.ok);
    CHECK_EQUAL(refused.error.kind, ERROR_INPUT);
    CHECK_CONTAINS(refused.error.message, "--memory 2M is too small");
    const uint64_t named_bytes = size_after(refused.error.message, "at least ");
    CHECK(named_bytes > GROWN_BYTES);
    const struct outcome retried = run_growing(named_bytes, 0);
    REQUIRE_OK(retried.ok, &retried.error);
    CHECK(!strstr(retried.notices, "raised"));
}

static void an_outgrown_share_is_raised_with_a_notice(void)
{
    const struct outcome raised = run_growing(0, 0.1);
    const struct outcome ample = run_growing(16 * GROWN_BYTES, 0);
    REQUIRE_OK(raised.ok, &raised.error);
    REQUIRE_OK(ample.ok, &ample.error);
    CHECK_EQUAL(raised.summary.digest, ample.summary.digest);
    CHECK(raised.summary.memory_bytes > GROWN_BYTES);
    CHECK(size_after(raised.notices, "--memory 10% was raised to ") >= raised.summary.memory_bytes);
}

SUITE("engine/cost", TEST(idle_time_costs_nothing),
      TEST(clusters_that_no_event_reaches_cost_nothing),
      TEST(an_outgrown_budget_is_an_error_that_names_one_that_works),
      TEST(an_outgrown_share_is_raised_with_a_notice))
