#include "tests/support/command.h"

#include <stdlib.h>
#include <string.h>

#define RUN "oocsim run --model phold --entities 20k --until 10ms --memory 1%% --threads 2 --json"

static json_t *load_trace(void)
{
    json_error_t problem;
    json_t *trace = json_load_file(test_path("t.json"), JSON_REJECT_DUPLICATES, &problem);
    REQUIRE_THAT(trace, "line %d: %s", problem.line, problem.text);
    return trace;
}

static void the_chrome_trace_adds_up_to_the_summary(void)
{
    json_t *summary = json_of(shell(RUN " --trace t.json"));
    json_t *trace = load_trace();
    const json_t *events = json_object_get(trace, "traceEvents");
    uint64_t bursts = 0, run_events = 0, bytes[2] = {0};
    double free_at_us[2] = {0};
    for (size_t i = 0; i < json_array_size(events); i++) {
        const json_t *event = json_array_get(events, i);
        const json_t *args = json_object_get(event, "args");
        const uint64_t processor = integer_at(event, "pid") - 1;
        REQUIRE(processor < 2);
        if (strcmp(text_at(event, "ph"), "X") == 0) {
            bursts++;
            run_events += integer_at(args, "events");
            REQUIRE(number_at(event, "ts") >= free_at_us[processor] - 1e-6);
            free_at_us[processor] = number_at(event, "ts") + number_at(event, "dur");
        } else if (strcmp(text_at(event, "ph"), "b") == 0) {
            bytes[strcmp(text_at(event, "name"), "write") == 0] += integer_at(args, "bytes");
            const json_t *end = json_array_get(events, i + 1);
            REQUIRE(strcmp(text_at(end, "id"), text_at(event, "id")) == 0);
            REQUIRE(number_at(end, "ts") >= number_at(event, "ts"));
        }
    }
    CHECK(integer_at(summary, "loads") > 0);
    CHECK_EQUAL(bursts, integer_at(summary, "bursts"));
    CHECK_EQUAL(run_events, integer_at(summary, "events"));
    CHECK_EQUAL(bytes[0], integer_at(summary, "read_bytes"));
    CHECK_EQUAL(bytes[1], integer_at(summary, "written_bytes"));
    CHECK(free_at_us[0] <= number_at(summary, "wall_s") * 1e6);
    json_decref(trace);
    json_decref(summary);
}

static void the_disk_trace_is_in_order_and_holds_every_byte(void)
{
    json_t *summary = json_of(shell(RUN " --set state=2K --disk-trace t.txt"));
    const struct outcome sums =
        shell("awk 'NF != 5 || $1 < last || $2 > 1 || $4 > 1024 { exit 1 }"
              "{ last = $1; sum[$5] += $4 } END { print sum[1], sum[0] }' t.txt");
    CHECK_EQUAL(sums.status, 0);
    char *rest;
    CHECK_EQUAL(512 * strtoull(sums.out, &rest, 10), integer_at(summary, "read_bytes"));
    CHECK_EQUAL(512 * strtoull(rest, NULL, 10), integer_at(summary, "written_bytes"));
    CHECK(integer_at(summary, "read_bytes") > 0);
    json_decref(summary);
}

static void a_run_with_no_event_gives_an_empty_trace(void)
{
    json_decref(json_of(shell("oocsim run --model poisson --entities 10 --until 1ms --json "
                              "--trace t.json")));
    json_t *trace = load_trace();
    CHECK(json_is_array(json_object_get(trace, "traceEvents")));
    CHECK_EQUAL(json_array_size(json_object_get(trace, "traceEvents")), 0);
    json_decref(trace);
}

static void a_bad_path_is_refused_and_a_failed_run_leaves_no_trace(void)
{
    const struct outcome outcome = shell(RUN " --trace missing/t.json");
    CHECK_EQUAL(outcome.status, 2);
    CHECK_CONTAINS(outcome.err, "--trace: cannot write missing/t.json");
    CHECK_TEXT(shell(RUN " --memory 1K --trace t.json --disk-trace t.txt; ls").out, "");
}

static void a_trace_takes_the_place_of_no_other_file_of_the_run(void)
{
    static const char *const cases[][2] = {
        {"--trace ./t.csv", "--trace ./t.csv would replace the network"},
        {"--disk-trace t.csv", "--disk-trace t.csv would replace the network"},
        {"--trace x --disk-trace ./x", "--trace and --disk-trace both name x"},
        {"--out new --trace new/summary.json", "is one of the files of --out"},
    };
    write_test_file("t.csv", "a,b,1\n");
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        const struct outcome outcome = shell("oocsim run t.csv --model flood %s", cases[i][0]);
        CHECK_EQUAL(outcome.status, 2);
        CHECK_CONTAINS(outcome.err, cases[i][1]);
        CHECK_TEXT(shell("ls; cat t.csv").out, "t.csv\na,b,1\n");
    }
}

static void a_trace_may_lie_in_a_new_out_directory(void)
{
    CHECK_TEXT(shell(RUN " --memory 1K --out a/b --trace a/b/t.json; ls").out, "");
    json_decref(json_of(shell(RUN " --out a/b --trace a/b/t.json")));
    CHECK_TEXT(shell("ls a/b").out, "entities.csv\nsummary.json\nt.json\ntimeline.csv\n");
}

/* Three cliques in a line, and one more that no link leaves. */
static void the_summary_gives_lookaheads_and_the_links_that_set_them(void)
{
    json_t *summary = json_of(
        shell("{ echo source,target,latency; for s in a b c d; do for i in 1 2 3 4 5 6 7 8 9; do "
              "for j in $(seq $i 10); do echo $s$i,$s$j,1us; done; done; done; echo a1,b2,3ms; "
              "echo a3,b4,4ms; echo b5,c6,10ms; } >t.csv\n"
              "oocsim run t.csv --model flood --cluster-size 9 --json"));
    json_t *bands =
        json_loads("[{\"from_ns\":2000000,\"to_ns\":5000000,\"clusters\":2,\"entities\":20},"
                   "{\"from_ns\":5000000,\"to_ns\":10000000,\"clusters\":0,\"entities\":0},"
                   "{\"from_ns\":10000000,\"to_ns\":20000000,\"clusters\":1,\"entities\":10}]",
                   0, NULL);
    CHECK(json_equal(json_object_get(summary, "lookaheads"), bands));
    CHECK_NEAR(number_at(summary, "reload_rate_per_s"), (20 / 0.003 + 10 / 0.01) / 40, 1e-3);
    const json_t *links = json_object_get(summary, "shortest_links");
    REQUIRE(json_array_size(links) == 2);
    for (size_t i = 0; i < 2; i++) {
        const json_t *link = json_array_get(links, i);
        CHECK_CONTAINS(i ? "b5c6 c6b5" : "a1b2 b2a1",
                       text_of("%s%s", text_at(link, "source"), text_at(link, "target")));
        CHECK_EQUAL(integer_at(link, "latency_ns"), i ? 10000000 : 3000000);
    }
    json_decref(bands);
    json_decref(summary);
}

SUITE("cli/run_traces", TEST(the_chrome_trace_adds_up_to_the_summary),
      TEST(the_disk_trace_is_in_order_and_holds_every_byte),
      TEST(a_run_with_no_event_gives_an_empty_trace),
      TEST(a_bad_path_is_refused_and_a_failed_run_leaves_no_trace),
      TEST(a_trace_takes_the_place_of_no_other_file_of_the_run),
      TEST(a_trace_may_lie_in_a_new_out_directory),
      TEST(the_summary_gives_lookaheads_and_the_links_that_set_them))
