#include "base/numbers.h"
#include "tests/support/command.h"

#include <string.h>

#define PHOLD "oocsim run --entities 1000 --cluster-size 100 --model phold "

/* From a, the least delays are 1 ms to b, 3 ms to c and 7 ms to d. Nothing leads to x and y. */
static void write_links(void)
{
    write_test_file("links.csv", "source,target,latency\na,b,1\nb,c,2\na,c,5\nc,d,4\nx,y,1\n");
}

static void check_shares(const json_t *summary)
{
    static const char *const keys[] = {"cpu_utilization", "io_wait", "sync_wait", "overhead"};
    double sum = 0;
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        CHECK_NEAR(number_at(summary, keys[i]), 0.5, 0.5);
        sum += number_at(summary, keys[i]);
    }
    CHECK_NEAR(sum, 1, 1e-9);
    CHECK_NEAR(number_at(summary, "io_utilization"), 0.5, 0.5);
}

static void the_summary_has_every_key(void)
{
    static const char *const integers[] = {
        "seed",
        "until_ns",
        "entities",
        "links",
        "clusters",
        "events",
        "simulated_ns",
        "threads",
        "processors",
        "window",
        "problem_bytes",
        "memory_bytes",
        "least_memory_bytes",
        "peak_rss_bytes",
        "bursts",
        "loads",
        "stores",
        "read_bytes",
        "written_bytes",
        "spilled_bytes",
    };
    static const char *const texts[] = {"model",      "digest",   "policy",
                                        "io_backend", "bound_by", "advice"};
    json_t *summary = json_of(shell(PHOLD "--until 50ms --json"));
    for (size_t i = 0; i < COUNT_OF(integers); i++)
        CHECK(integer_at(summary, integers[i]) <= INT64_MAX);
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        CHECK(strlen(text_at(summary, texts[i])) > 0);
    CHECK(json_is_boolean(json_object_get(summary, "direct_io")));
    CHECK_EQUAL(strspn(text_at(summary, "digest"), "0123456789abcdef"), 16);
    CHECK(number_at(summary, "setup_s") > 0);
    const double events = number_at(summary, "events");
    CHECK_NEAR(number_at(summary, "events_per_s") * number_at(summary, "wall_s"), events, 1e-3);
    CHECK_NEAR(number_at(summary, "memory_ratio") * number_at(summary, "problem_bytes"),
               number_at(summary, "memory_bytes"), 1);
    CHECK(integer_at(summary, "least_memory_bytes") <= integer_at(summary, "memory_bytes"));
    check_shares(summary);
    json_decref(summary);
}

static void the_summary_says_what_was_asked(void)
{
    json_t *summary = json_of(shell(PHOLD "--until 50ms --seed 7 --set remote=0.5 --set state=1K "
                                          "--threads 2 --processors 3 --policy paper --window 2 "
                                          "--io pread --memory 64M --disk . --json"));
    CHECK_TEXT(text_at(summary, "model"), "phold");
    CHECK_TEXT(text_at(summary, "policy"), "paper");
    CHECK_TEXT(text_at(summary, "io_backend"), "pread");
    static const struct {
        const char *key;
        uint64_t value;
    } expected[] = {
        {"seed", 7},
        {"until_ns", 50 * MS},
        {"simulated_ns", 50 * MS},
        {"entities", 1000},
        {"links", 0},
        {"clusters", 10},
        {"threads", 2},
        {"processors", 3},
        {"window", 2},
        {"memory_bytes", 64 * MIB},
    };
    for (size_t i = 0; i < COUNT_OF(expected); i++)
        CHECK_THAT(integer_at(summary, expected[i].key) == expected[i].value, "%s is wrong",
                   expected[i].key);
    const json_t *parameters = json_object_get(summary, "parameters");
    CHECK_NEAR(number_at(parameters, "remote"), 0.5, 0);
    CHECK_EQUAL(integer_at(parameters, "state"), 1024);
    CHECK_EQUAL(integer_at(parameters, "lookahead"), MS);
    /* Each of 1,000 events recurs every 2 ms on average; renewal theory takes off 3/8 each. */
    CHECK_NEAR(number_at(summary, "events"), 1000 * (25 - 0.375), 500);
    json_decref(summary);
}

static void partitions_a_text_file_first(void)
{
    write_links();
    json_t *summary = json_of(shell("oocsim run links.csv --model flood --latency-unit us --json"));
    CHECK_EQUAL(integer_at(summary, "entities"), 6);
    CHECK_EQUAL(integer_at(summary, "links"), 5);
    CHECK(json_is_null(json_object_get(summary, "until_ns")));
    const json_t *results = json_object_get(summary, "results");
    CHECK_EQUAL(integer_at(results, "reached"), 4);
    const json_t *arrivals = json_object_get(results, "arrival_ns");
    CHECK_EQUAL(integer_at(arrivals, "count"), 4);
    CHECK_EQUAL(integer_at(arrivals, "sum"), 11 * US);
    CHECK_EQUAL(integer_at(arrivals, "min"), 0);
    CHECK_EQUAL(integer_at(arrivals, "max"), 7 * US);
    CHECK_NEAR(number_at(arrivals, "mean"), 2750, 1e-6);
    json_decref(summary);
}

static void a_net_file_gives_the_same_digest(void)
{
    write_links();
    json_t *direct = json_of(shell("oocsim run links.csv --model poisson --until 2s --json"));
    const struct outcome outcome =
        shell("oocsim partition links.csv -o links.net --cluster-size 2 >/dev/null &&\n"
              "oocsim run links.net --model poisson --until 2s --cluster-size 9 --json");
    json_t *prepared = json_of(outcome);
    CHECK_TEXT(text_at(prepared, "digest"), text_at(direct, "digest"));
    CHECK_CONTAINS(outcome.err, "--cluster-size is ignored");
    json_decref(direct);
    json_decref(prepared);
}

static void a_run_with_no_events_has_a_whole_summary(void)
{
    json_t *summary = json_of(shell(PHOLD "--until 0 --json"));
    CHECK_EQUAL(integer_at(summary, "events"), 0);
    CHECK_NEAR(number_at(summary, "events_per_s"), 0, 0);
    check_shares(summary);
    json_decref(summary);
    CHECK_CONTAINS(shell(PHOLD "--until 0").out, "No event ran.");
}

static void json_holds_any_seed_and_any_argument(void)
{
    /* Latin-1, a surrogate, an overlong slash, a good euro sign, and one that is cut short. */
    const char *name = "\xe9|\xed\xa0\x80|\xc0\xaf|\xe2\x82\xac|\xe2\x82";
    json_t *summary =
        json_of(shell("mkdir '%s' && oocsim run --disk '%s' --entities 9 --model phold "
                      "--until 1ms --seed 18446744073709551615 --json",
                      name, name));
    CHECK_TEXT(text_at(summary, "seed"), "18446744073709551615");
    const json_t *command = json_object_get(summary, "command");
    CHECK_TEXT(json_string_value(json_array_get(command, 1)), "run");
    CHECK_TEXT(json_string_value(json_array_get(command, 3)),
               "\ufffd|\ufffd\ufffd\ufffd|\ufffd\ufffd|\u20ac|\ufffd\ufffd");
    json_decref(summary);
}

static void prints_a_verdict_and_leaves_nothing_behind(void)
{
    write_links();
    const struct outcome outcome = shell("TMPDIR=. oocsim run links.csv --model flood");
    CHECK_EQUAL(outcome.status, 0);
    CHECK_CONTAINS(outcome.out, "6 entities and 5 links");
    CHECK_CONTAINS(outcome.out, "The run was bound by ");
    CHECK_THAT(!strpbrk(outcome.err, "\r\033"), "a progress bar was drawn off a terminal");
    CHECK_TEXT(shell("LC_ALL=C ls -A").out, ".stderr\n.stdout\nlinks.csv\n");
}

static void stays_within_its_budget(void)
{
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    skip_test("a sanitizer's memory is not in the budget");
#endif
    json_t *summary = json_of(shell("oocsim run --entities 25k --cluster-size 50 --model phold "
                                    "--set state=4K --until 2ms --memory 10%% --threads 2 --json"));
    const uint64_t ceiling_bytes = integer_at(summary, "memory_bytes") + 32 * MIB;
    CHECK(integer_at(summary, "problem_bytes") > 2 * ceiling_bytes);
    CHECK(integer_at(summary, "peak_rss_bytes") <= ceiling_bytes);
    CHECK_NEAR(number_at(summary, "memory_ratio"), 0.1, 0.001);
    CHECK(integer_at(summary, "loads") > 0 && integer_at(summary, "read_bytes") > 0);
    check_shares(summary);
    json_decref(summary);
}

static void help_names_every_option(void)
{
    static const char *const parts[] = {
        "--model NAME",
        "--set KEY=VALUE",
        "--until TIME",
        "--memory SIZE|N%",
        "--threads N",
        "--processors N",
        "--disk DIR",
        "--policy adaptive|paper",
        "--window M",
        "--io auto|uring|pread",
        "--seed N",
        "--out DIR",
        "--entities N",
        "--cluster-size N",
        "--latency-unit",
        "--json",
        "Example:\n  oocsim run",
    };
    const struct outcome outcome = shell("oocsim run --help");
    CHECK_EQUAL(outcome.status, 0);
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        CHECK_CONTAINS(outcome.out, parts[i]);
}

SUITE("cli/run", TEST(the_summary_has_every_key), TEST(the_summary_says_what_was_asked),
      TEST(partitions_a_text_file_first), TEST(a_net_file_gives_the_same_digest),
      TEST(a_run_with_no_events_has_a_whole_summary), TEST(json_holds_any_seed_and_any_argument),
      TEST(prints_a_verdict_and_leaves_nothing_behind), TEST(stays_within_its_budget),
      TEST(help_names_every_option))
