/* Going beyond a limit of docs/limits.md is refused, with a message that names the limit. The
 * limits on what a handler does are in engine/test_contract.c. */
#include "tests/support/command.h"

#include "engine/oocsim.h"
#include "tests/support/engine_run.h"

#include <stdlib.h>

#define RUN "oocsim run --disk . --model "
#define PHOLD RUN "phold --until 1ms "

static void check_refused(const char *command, const char *message)
{
    const struct outcome outcome = shell("%s", command);
    CHECK_THAT(outcome.status == 2, "status %d from: %s", outcome.status, command);
    CHECK_CONTAINS(outcome.err, message);
}

static void entities(void)
{
    check_refused(PHOLD "--entities 4000000001", "the most is 4,000,000,000");
    check_refused("oocsim generate -o x.topo --entities 4000000001", "the most is 4,000,000,000");
}

static void clusters(void)
{
    write_test_file("x.csv", "source,target\na,b\n");
    check_refused("oocsim partition x.csv -o x.net --cluster-size 32768", "the most is 32,767");
    check_refused(PHOLD "--entities 10 --cluster-size 32768", "the most is 32,767");
    check_refused(PHOLD "--entities 17 --set state=1G", "the most is 16G");
    CHECK_EQUAL(shell(PHOLD "--entities 32767 --cluster-size 32767").status, 0);
}

static void events_and_states(void)
{
    write_test_file("x.csv", "source,target\na,b\n");
    check_refused(RUN "poisson x.csv --until 1s --set event=65536", "at most 65535");
    check_refused(PHOLD "--entities 1 --set state=1073741825", "to 1G");
    CHECK_EQUAL(shell(RUN "poisson x.csv --until 1s --set event=65535").status, 0);
}

static void times(void)
{
    write_test_file("x.csv", "source,target,latency_s\na,b,1152921504\n");
    CHECK_EQUAL(shell(RUN "flood x.csv --until 4611686018s").status, 0);
    check_refused(RUN "flood x.csv --until 4611686019s", "the most is 4611686018s");
    write_test_file("x.csv", "source,target,latency_s\na,b,1152921505\n");
    check_refused("oocsim info x.csv", "the limit is 36 years");
}

static void threads_and_processors(void)
{
    check_refused(PHOLD "--entities 10 --threads 1025", "the most is 1,024");
    check_refused(PHOLD "--entities 10 --processors 1025", "the most is 1,024");
}

static void names_and_rows(void)
{
    write_test_file("x.csv", text_of("source,target\na,n%01022d\n", 0));
    CHECK_EQUAL(shell("oocsim info x.csv").status, 0);
    write_test_file("x.csv", text_of("source,target\na,n%01023d\n", 0));
    check_refused("oocsim info x.csv", "the limit of 1023 bytes");
    check_refused("{ echo source,target; seq -s , 1025; } >x.csv; oocsim info x.csv",
                  "x.csv:2: the row has more than the limit of 1024 fields");
    check_refused("printf 'source,target,note\\na,b,%04000000d\\n' 0 >x.csv; oocsim info x.csv",
                  "x.csv:2: the row is longer than the limit of 1 MiB");
}

static void degree(void)
{
    if (!getenv("OOCSIM_LARGE_TESTS"))
        skip_test("a star of 16,777,215 links runs only with OOCSIM_LARGE_TESTS=1");
    check_refused("{ echo source,target; seq 16777215 | sed s/^/0,/; } >x.csv\n"
                  "oocsim partition x.csv -o x.net",
                  "entity 0 has too many links; the most is 16,777,214");
}

static void declare_too_many(struct oocsim_setup *setup,
                             uint32_t (*declare)(struct oocsim_setup *, const char *),
                             uint32_t most)
{
    for (uint32_t i = 0; i <= most; i++)
        declare(setup, text_of("n%u", i));
}

static void too_many_results(struct oocsim_setup *setup)
{
    declare_too_many(setup, oocsim_counter, 64);
}

static void too_many_columns(struct oocsim_setup *setup)
{
    declare_too_many(setup, oocsim_column, 32);
}

static void ignore(const struct oocsim_entity *self, const struct oocsim_event *event)
{
    (void)self, (void)event;
}

static void check_model_refused(void (*configure)(struct oocsim_setup *), const char *message)
{
    const struct oocsim_model model = {
        .interface = OOCSIM_INTERFACE, .name = "greedy", .configure = configure, .event = ignore};
    struct error error;
    struct net *net = net_without_links(1, 1, &error);
    REQUIRE_OK(net, &error);
    struct answer answer;
    struct simulation_summary summary;
    REQUIRE(!engine_simulate(net, &(struct simulation_options){.model = &model},
                             &(struct question){.until_ns = NEVER}, &answer, &summary, &error));
    CHECK_CONTAINS(error.message, message);
    net_close(net);
}

static void results_and_columns(void)
{
    check_model_refused(too_many_results, "\"n64\" is one too many: the most is 64");
    check_model_refused(too_many_columns, "\"n32\" is one too many: the most is 32");
}

SUITE("cli/limits", TEST(entities), TEST(clusters), TEST(events_and_states), TEST(times),
      TEST(threads_and_processors), TEST(names_and_rows), TEST(degree), TEST(results_and_columns))
