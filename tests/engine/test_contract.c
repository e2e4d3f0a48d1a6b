/* A model that breaks the contract of oocsim.h, or a run that cannot work, gets a clear error. */
#include "tests/support/engine_run.h"
#include "tests/support/suite.h"

#include <string.h>

#define FAULT_NS (1250 * US)
#define FAULT_TIME "1.25ms"
#define FAR_NS MS

/* Quito, the culprit, has two links. */
#define ENTITIES 6
static const char ring[] = "source,target,latency_us\n"
                           "Lima,Oslo,100\nOslo,Pune,200\nPune,Quito,300\n"
                           "Quito,Riga,400\nRiga,Suva,500\nSuva,Lima,600\n";

enum fault {
    FAULT_NONE,
    FAULT_FAR_TOO_EARLY,
    FAULT_FAR_UNDECLARED,
    FAULT_UNKNOWN_RECEIVER,
    FAULT_SEND_ON_UNKNOWN_LINK,
    FAULT_DESCRIBE_UNKNOWN_LINK,
    FAULT_LARGE_MESSAGE,
    FAULT_LARGE_TIMER,
    FAULT_LARGE_FAR,
    FAULT_LARGE_STATE,
    FAULT_LATE_TIMER,
    FAULT_WRAPPING_TIMER,
    FAULT_WRAPPING_MESSAGE,
    FAULT_WRAPPING_FAR,
    FAULT_UNKNOWN_COUNTER,
    FAULT_UNKNOWN_HISTOGRAM,
    FAULT_WRITE,
    FAULT_UNKNOWN_COLUMN,
    FAULT_SEND,
    FAULT_TIMER,
    FAULT_FAR,
    FAULT_RESIZE,
    FAULT_FAIL,
};

enum phase {
    IN_START,
    IN_EVENT,
    IN_FINISH,
};

struct config {
    enum fault fault;
    enum phase phase;
    uint32_t culprit;
    uint32_t column;
};

static const struct oocsim_parameter parameters[] = {
    {"fault", OOCSIM_COUNT, "0", "what the culprit does"},
    {"phase", OOCSIM_COUNT, "0", "in which handler"},
    {0},
};

static void configure(struct oocsim_setup *setup)
{
    struct config *config = setup->config;
    config->fault = (enum fault)oocsim_integer(setup, "fault");
    config->phase = (enum phase)oocsim_integer(setup, "phase");
    config->column = oocsim_column(setup, "value");
    if (!oocsim_find(setup, "Quito", &config->culprit))
        oocsim_refuse(setup, "Quito is missing");
    setup->far_delay_ns = config->fault == FAULT_FAR_UNDECLARED ? 0 : FAR_NS;
}

static void act(const struct oocsim_entity *self, enum phase phase)
{
    static const char large[OOCSIM_MAX_EVENT_BYTES + 1] = {0};
    const struct config *config = self->config;
    if (self->id != config->culprit || phase != config->phase)
        return;
    /* clang-format off */
    switch (config->fault) {
    case FAULT_NONE: break;
    case FAULT_FAR_TOO_EARLY: oocsim_send_far(self, 0, FAR_NS - 1, NULL, 0); break;
    case FAULT_UNKNOWN_RECEIVER: oocsim_send_far(self, ENTITIES, FAR_NS, NULL, 0); break;
    case FAULT_SEND_ON_UNKNOWN_LINK: oocsim_send(self, self->links, 0, NULL, 0); break;
    case FAULT_DESCRIBE_UNKNOWN_LINK: oocsim_link(self, self->links); break;
    case FAULT_LARGE_MESSAGE: oocsim_send(self, 0, 0, large, sizeof large); break;
    case FAULT_LARGE_TIMER: oocsim_set_timer(self, 0, large, sizeof large); break;
    case FAULT_LARGE_FAR: oocsim_send_far(self, 0, FAR_NS, large, sizeof large); break;
    case FAULT_LARGE_STATE: oocsim_resize(self, (size_t)OOCSIM_MAX_STATE_BYTES + 1); break;
    case FAULT_LATE_TIMER: oocsim_set_timer(self, OOCSIM_MAX_TIME_NS - FAULT_NS + 1, NULL, 0); break;
    case FAULT_WRAPPING_TIMER: oocsim_set_timer(self, UINT64_MAX, NULL, 0); break;
    case FAULT_WRAPPING_MESSAGE: oocsim_send(self, 0, UINT64_MAX, NULL, 0); break;
    case FAULT_WRAPPING_FAR: oocsim_send_far(self, 0, UINT64_MAX, NULL, 0); break;
    case FAULT_UNKNOWN_COUNTER: oocsim_count(self, 0, 1); break;
    case FAULT_UNKNOWN_HISTOGRAM: oocsim_observe(self, 0, 1); break;
    case FAULT_WRITE: oocsim_write(self, config->column, 1); break;
    case FAULT_UNKNOWN_COLUMN: oocsim_write(self, config->column + 1, 1); break;
    case FAULT_SEND: oocsim_send(self, 0, 0, NULL, 0); break;
    case FAULT_TIMER: oocsim_set_timer(self, 0, NULL, 0); break;
    case FAULT_FAR_UNDECLARED:
    case FAULT_FAR: oocsim_send_far(self, 0, FAR_NS, NULL, 0); break;
    case FAULT_RESIZE: oocsim_resize(self, 64); break;
    case FAULT_FAIL: oocsim_fail(self, "the queue holds %d packets", -3); break;
    }
    /* clang-format on */
}

/* Each entity has one event, so the run also finishes at that time. */
static void start(const struct oocsim_entity *self)
{
    oocsim_set_timer(self, FAULT_NS, NULL, 0);
    act(self, IN_START);
}

static void handle(const struct oocsim_entity *self, const struct oocsim_event *event)
{
    if (event->link == OOCSIM_TIMER && event->bytes == 0)
        act(self, IN_EVENT);
}

static void finish(const struct oocsim_entity *self)
{
    act(self, IN_FINISH);
}

static const struct oocsim_model faulty_model = {
    .interface = OOCSIM_INTERFACE,
    .name = "faulty",
    .parameters = parameters,
    .config_bytes = sizeof(struct config),
    .configure = configure,
    .start = start,
    .event = handle,
    .finish = finish,
};

/* The error's kind is ERROR_NONE where the run succeeds. */
static struct error run_on_ring(struct simulation_options options, struct question question,
                                struct simulation_summary *summary)
{
    struct net *net = net_of_file(write_test_file("ring.csv", ring), 2);
    struct answer answer;
    struct error error = {0};
    if (engine_simulate(net, &options, &question, &answer, summary, &error))
        error = (struct error){0};
    answer_free(&answer);
    net_close(net);
    return error;
}

static struct error run_fault(enum fault fault, enum phase phase, uint32_t threads)
{
    const struct simulation_options options = {
        .model = &faulty_model, .threads = threads, .memory_share = threads > 1 ? LEAST_SHARE : 0};
    const struct question question = {
        {text_of("fault=%d", (int)fault), text_of("phase=%d", (int)phase)}, .until_ns = NEVER};
    struct simulation_summary summary;
    return run_on_ring(options, question, &summary);
}

static void check_fault(enum fault fault, enum phase phase)
{
    for (uint32_t threads = 1; threads <= 3; threads += 2) {
        const struct error error = run_fault(fault, phase, threads);
        CHECK_THAT(error.kind == ERROR_FAILED && strstr(error.message, "entity Quito") &&
                       (phase == IN_START || strstr(error.message, FAULT_TIME)),
                   "fault %d in phase %d gave kind %d: \"%s\"", (int)fault, (int)phase,
                   (int)error.kind, error.message);
    }
}

static void the_same_calls_succeed_in_their_place(void)
{
    CHECK_TEXT(run_fault(FAULT_NONE, IN_EVENT, 1).message, "");
    CHECK_TEXT(run_fault(FAULT_SEND, IN_EVENT, 1).message, "");
    CHECK_TEXT(run_fault(FAULT_TIMER, IN_START, 1).message, "");
    CHECK_TEXT(run_fault(FAULT_FAR, IN_EVENT, 3).message, "");
    CHECK_TEXT(run_fault(FAULT_RESIZE, IN_EVENT, 3).message, "");
    CHECK_TEXT(run_fault(FAULT_WRITE, IN_FINISH, 3).message, "");
}

static void refuses_a_far_send_that_is_early_or_undeclared(void)
{
    check_fault(FAULT_FAR_TOO_EARLY, IN_START);
    check_fault(FAULT_FAR_TOO_EARLY, IN_EVENT);
    check_fault(FAULT_FAR_UNDECLARED, IN_EVENT);
}

static void refuses_an_unknown_link_or_receiver(void)
{
    check_fault(FAULT_SEND_ON_UNKNOWN_LINK, IN_EVENT);
    check_fault(FAULT_DESCRIBE_UNKNOWN_LINK, IN_EVENT);
    check_fault(FAULT_UNKNOWN_RECEIVER, IN_EVENT);
}

static void refuses_a_payload_or_state_that_is_too_large(void)
{
    check_fault(FAULT_LARGE_MESSAGE, IN_EVENT);
    check_fault(FAULT_LARGE_TIMER, IN_EVENT);
    check_fault(FAULT_LARGE_FAR, IN_EVENT);
    check_fault(FAULT_LARGE_STATE, IN_EVENT);
}

static void refuses_a_time_beyond_the_limit(void)
{
    check_fault(FAULT_LATE_TIMER, IN_EVENT);
    check_fault(FAULT_WRAPPING_TIMER, IN_EVENT);
    check_fault(FAULT_WRAPPING_MESSAGE, IN_EVENT);
    check_fault(FAULT_WRAPPING_FAR, IN_EVENT);
}

static void refuses_an_undeclared_result_or_an_early_cell(void)
{
    check_fault(FAULT_UNKNOWN_COUNTER, IN_EVENT);
    check_fault(FAULT_UNKNOWN_HISTOGRAM, IN_EVENT);
    check_fault(FAULT_UNKNOWN_COLUMN, IN_FINISH);
    check_fault(FAULT_WRITE, IN_EVENT);
}

static void refuses_to_send_or_resize_in_finish(void)
{
    check_fault(FAULT_SEND, IN_FINISH);
    check_fault(FAULT_TIMER, IN_FINISH);
    check_fault(FAULT_FAR, IN_FINISH);
    check_fault(FAULT_RESIZE, IN_FINISH);
}

static void reports_a_failure_of_the_model(void)
{
    for (enum phase phase = IN_START; phase <= IN_FINISH; phase++) {
        check_fault(FAULT_FAIL, phase);
        CHECK_CONTAINS(run_fault(FAULT_FAIL, phase, 2).message, "the queue holds -3 packets");
    }
}

static void check_bad_input(struct simulation_options options, struct question question,
                            const char *cause)
{
    struct simulation_summary summary;
    const struct error error = run_on_ring(options, question, &summary);
    CHECK_EQUAL(error.kind, ERROR_INPUT);
    CHECK_CONTAINS(error.message, cause);
}

static void reports_the_first_refusal_of_the_model(void)
{
    check_bad_input((struct simulation_options){.model = builtin_named("flood")},
                    (struct question){{"source=Atlantis"}, .until_ns = NEVER}, "\"Atlantis\"");
    check_bad_input((struct simulation_options){.model = builtin_named("phold")},
                    (struct question){{"remote=2", "state=1"}, .until_ns = MS}, "remote is 2");
}

static void refuses_an_endless_model_without_an_end_time(void)
{
    check_bad_input((struct simulation_options){.model = builtin_named("poisson")},
                    (struct question){.until_ns = NEVER}, "--until");
}

static void refuses_a_budget_below_the_least(void)
{
    struct simulation_options options = {
        .model = builtin_named("poisson"), .threads = 2, .memory_share = LEAST_SHARE};
    const struct question question = {{"state=100K"}, .until_ns = SECOND};
    struct simulation_summary summary;
    REQUIRE(run_on_ring(options, question, &summary).kind == ERROR_NONE);
    const uint64_t least_bytes = summary.least_memory_bytes;
    CHECK_EQUAL(summary.memory_bytes, least_bytes);

    options.memory_share = 0;
    options.memory_bytes = least_bytes;
    CHECK_TEXT(run_on_ring(options, question, &summary).message, "");
    options.memory_bytes = least_bytes - 1;
    check_bad_input(options, question, "at least");
    options.memory_bytes = 1;
    check_bad_input(options, question, "at least");
}

SUITE("engine/contract", TEST(the_same_calls_succeed_in_their_place),
      TEST(refuses_a_far_send_that_is_early_or_undeclared),
      TEST(refuses_an_unknown_link_or_receiver), TEST(refuses_a_payload_or_state_that_is_too_large),
      TEST(refuses_a_time_beyond_the_limit), TEST(refuses_an_undeclared_result_or_an_early_cell),
      TEST(refuses_to_send_or_resize_in_finish), TEST(reports_a_failure_of_the_model),
      TEST(reports_the_first_refusal_of_the_model),
      TEST(refuses_an_endless_model_without_an_end_time), TEST(refuses_a_budget_below_the_least))
