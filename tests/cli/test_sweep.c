#include "tests/support/command.h"

#include <string.h>
#include <unistd.h>

/* Figures take longer than these runs do, so most tests keep gnuplot off the PATH. */
#define SWEEP "PATH=$TEST_DIR \"$OOCSIM\" sweep --out out "
#define PHOLD "--entities 1000 --model phold --until 10ms "
#define COPY_VERSION_1 "mkdir out; cp \"$OLDPWD/tests/data/version1.jsonl\" out/sweep.jsonl; "

static const char *kept(const char *name)
{
    return read_test_file(test_path(text_of("out/%s", name)), NULL);
}

static void write_links(const char *last_latency)
{
    write_test_file(
        "links.csv",
        text_of("source,target,latency_ms\na,b,2\nb,\"c,d\",4\n\"c,d\",e,%s\n", last_latency));
}

static const json_t *row_at(const json_t *printed, size_t index)
{
    const json_t *row = json_array_get(json_object_get(printed, "rows"), index);
    REQUIRE(row);
    return row;
}

static void check_fails(const char *script, int status, const char *message)
{
    const struct outcome outcome = shell("%s", script);
    CHECK_EQUAL(outcome.status, status);
    CHECK_CONTAINS(outcome.err, message);
}

static void each_point_of_a_grid_is_the_run_that_it_names(void)
{
    json_t *printed =
        json_of(shell("oocsim sweep --out out " PHOLD "--seed 9 --set remote=1 --json "
                      "--vary seed=1,2 --vary remote=0,0.5 --repeats 2"));
    for (uint32_t i = 0; i < 4; i++) {
        json_t *run = json_of(shell("oocsim run " PHOLD "--json --seed %u --set remote=%s",
                                    1 + i / 2, i % 2 ? "0.5" : "0"));
        CHECK_TEXT(text_at(row_at(printed, i), "digest"), text_at(run, "digest"));
        CHECK_EQUAL(integer_at(row_at(printed, i), "events"), integer_at(run, "events"));
        json_decref(run);
    }
    json_decref(printed);
    CHECK_TEXT(shell("cut -d, -f1-3 out/sweep.csv").out,
               "seed,remote,repeats\n1,0,2\n1,0.5,2\n2,0,2\n2,0.5,2\n");
    CHECK_CONTAINS(kept("report.html"), ">remote=0.5<");
    CHECK_CONTAINS(kept("report.html"), ">mean of events_per_entity<");
}

static void peak_rss_is_each_runs_own(void)
{
    json_t *printed = json_of(shell(SWEEP PHOLD "--json --vary state=64K,8"));
    CHECK(integer_at(row_at(printed, 0), "peak_rss_bytes") >
          integer_at(row_at(printed, 1), "peak_rss_bytes") + 32000000);
    json_decref(printed);
}

/* Its wall times are 9, 5 and 6 seconds at 16M, and 2, 4 and 1 at 64M. */
static void a_log_of_version_1_gives_medians_spreads_and_slowdowns(void)
{
    const struct outcome outcome =
        shell(COPY_VERSION_1 SWEEP PHOLD "--vary memory=16M,64M --repeats 3");
    CHECK_EQUAL(outcome.status, 0);
    CHECK(!strstr(outcome.err, "took"));
    CHECK_TEXT(shell("cut -d, -f1-8,12-14 out/sweep.csv").out,
               "memory,repeats,wall_s,wall_s_min,wall_s_max,slowdown,slowdown_min,slowdown_max,"
               "cpu_utilization,cpu_utilization_min,cpu_utilization_max\n"
               "16M,3,6,5,9,3,2.5,4.5,0.2,0.1,0.3\n64M,3,2,1,4,1,0.5,2,0.9,0.7,0.9\n");
    CHECK(!strstr(kept("report.html"), "<svg"));
    CHECK_EQUAL(shell("oocsim report out").status, 0);
    CHECK_CONTAINS(kept("report.html"), "64M is the least");
    CHECK_CONTAINS(kept("report.html"), ">memory-to-problem ratio (%)<");
    CHECK_CONTAINS(kept("report.html"), ">slowdown (times)<");
    check_fails("sed -i 's/\"version\":1/\"version\":2/' out/sweep.jsonl; oocsim report out", 2,
                "out/sweep.jsonl:1: it is of another version");
}

static void every_value_is_checked_before_the_first_run(void)
{
    static const char *const cases[][2] = {
        {PHOLD, "--vary is missing"},
        {PHOLD "--vary memroy=1G", "did you mean memory?"},
        {PHOLD "--vary remot=1", "did you mean remote?"},
        {PHOLD "--vary threads", "NAME=V1,V2"},
        {PHOLD "--vary threads=1,,2", "a value is empty"},
        {PHOLD "--vary threads=1,1", "given twice"},
        {PHOLD "--vary threads=1 --vary threads=2", "varied already"},
        {PHOLD "--vary threads=1,0", "threads=0: --threads 0 is too small"},
        {PHOLD "--vary cost=0s,5", "cost=5: parameter cost"},
        {PHOLD "--vary remote=0,2", "remote=2: model phold"},
        {PHOLD "--vary memory=1G,1K", "memory=1K: --memory 1K is too small"},
        {PHOLD "--vary disk=.,absent", "disk=absent: "},
        {PHOLD "--vary seed=$(seq -s, 101) --repeats 100", "more than 10000 runs"},
        {"links.csv --model flood --vary source=a,z", "source=z: model flood"},
        {"links.csv --vary model=flood,poisson", "never runs out of events"},
        {"links.net --model flood --vary cluster-size=1,2", "partitioned already"},
    };
    write_links("8");
    REQUIRE(shell("oocsim partition links.csv -o links.net").status == 0);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        check_fails(text_of(SWEEP "%s", cases[i][0]), 2, cases[i][1]);
        CHECK_THAT(access(test_path("out"), F_OK) != 0, "%s", cases[i][0]);
    }
}

/* A pipe can be read only once. */
static void a_topology_is_partitioned_once_unless_its_options_vary(void)
{
    write_links("8");
    json_t *printed =
        json_of(shell("cat links.csv | " SWEEP
                      "- --model flood --json --disk . --vary 'source=a,c\\,d' --repeats 2"));
    CHECK_EQUAL(integer_at(row_at(printed, 0), "results.arrival_ns.max"), 14000000);
    CHECK_EQUAL(integer_at(row_at(printed, 1), "results.arrival_ns.max"), 8000000);
    json_decref(printed);
    CHECK_CONTAINS(kept("sweep.csv"), "\n\"c,d\",2,");
    CHECK_TEXT(shell("ls -A | grep -c oocsim").out, "0\n");

    printed = json_of(shell(
        "rm -r out; " SWEEP
        "links.csv --model flood --json --vary round-trip=false,true --vary cluster-size=1,4"));
    for (uint32_t i = 0; i < 4; i++) {
        CHECK_EQUAL(integer_at(row_at(printed, i), "results.arrival_ns.max"), 14000000 >> i / 2);
        CHECK_EQUAL(integer_at(row_at(printed, i), "clusters") == 1, i % 2);
    }
    json_decref(printed);
}

static void it_goes_on_after_a_line_cut_short_and_takes_more_repeats(void)
{
    REQUIRE(shell(SWEEP PHOLD "--vary threads=1,2,3 && head -n 3 out/sweep.jsonl >whole && "
                              "{ cat whole; printf '{\"point\":2,\"su'; } >out/sweep.jsonl && "
                              "PATH=$TEST_DIR \"$OOCSIM\" report out")
                .status == 0);
    CHECK_CONTAINS(kept("report.html"), "lacks 1 of its 3 runs");
    const struct outcome outcome =
        shell(SWEEP "--vary=threads=1,2,3 --until=10ms --model phold --entities 1000 --repeats 2");
    CHECK_EQUAL(outcome.status, 0);
    CHECK_CONTAINS(outcome.err, "going on from the 2 runs in out\noocsim: run 3 of 6 (threads=3)");
    CHECK_CONTAINS(kept("sweep.jsonl"), read_test_file(test_path("whole"), NULL));
    CHECK_TEXT(shell("cut -d, -f1,2 out/sweep.csv").out, "threads,repeats\n1,2\n2,2\n3,2\n");
    CHECK(!strstr(kept("report.html"), "unfinished"));
}

/* The second run would take hours. It inherits descriptor 3, so `cat` ends only once it has. */
static void a_kill_ends_the_run_and_keeps_what_was_done(void)
{
    const struct outcome outcome =
        shell("set -- sweep --out out --entities 1000 --model phold --threads 1 --vary "
              "until=1ms,100000s\n"
              "{ oocsim \"$@\" 3>&1 & sweep=$!\n"
              "  while kill -0 $sweep && ! test -e out/sweep.csv; do sleep 0.02; done\n"
              "  oocsim \"$@\"; sleep 0.1; kill -9 $sweep; } | timeout 60 cat");
    CHECK_EQUAL(outcome.status, 0);
    CHECK_CONTAINS(outcome.err, "another sweep is writing out/sweep.jsonl");
    CHECK_TEXT(shell("cut -d, -f1,2 out/sweep.csv; ls -A out").out,
               "until,repeats\n1ms,1\nsweep.csv\nsweep.jsonl\n");
}

static void another_sweep_or_another_file_is_left_alone(void)
{
    write_links("8");
    REQUIRE(shell(SWEEP "links.csv --model flood --vary threads=1,2").status == 0);
    const char *before = kept("sweep.jsonl");
    check_fails(SWEEP "links.csv --model flood --vary threads=1,3", 2, "with another --vary");
    check_fails(SWEEP "links.csv --model flood --vary threads=1,2 --seed 2", 2, "other options");
    write_links("9");
    check_fails(SWEEP "links.csv --model flood --vary threads=1,2", 2, "with another network");
    CHECK_TEXT(kept("sweep.jsonl"), before);
    check_fails("rm out/*; echo mine >out/sweep.csv; " SWEEP PHOLD "--vary seed=1", 2,
                "out/sweep.csv is not part of this sweep");
    check_fails("printf mine >out/sweep.jsonl; " SWEEP PHOLD "--vary seed=1", 2,
                "out/sweep.jsonl:1: this is not the log of a sweep");
    CHECK_TEXT(shell("cat out/*").out, "mine\nmine");
}

/* The fault is planted in the log of the first run. */
static void a_digest_that_changes_stops_the_sweep(void)
{
    static const char *const axes[] = {"memory=1G,2G,3G", "cost=0s,1ns,2ns",
                                       "cluster-size=50,60,70", "seed=1 --repeats 3"};
    for (size_t i = 0; i < sizeof axes / sizeof *axes; i++) {
        const char *sweep = text_of(SWEEP PHOLD "--vary %s", axes[i]);
        REQUIRE(shell("rm -rf out; %s && sed -i '3,$d; s/\"digest\":\"[^\"]*/\"digest\":\"bad/' "
                      "out/sweep.jsonl",
                      sweep)
                    .status == 0);
        check_fails(sweep, 1, "the digest changed where it must not");
        check_fails(sweep, 1, " gave bad, and ");
        CHECK_TEXT(shell("wc -l <out/sweep.jsonl").out, "3\n");
        CHECK_CONTAINS(kept("report.html"), "do not trust");
    }
}

static void a_run_that_fails_does_not_stop_the_others(void)
{
    check_fails(SWEEP PHOLD "--memory 8M --threads 1 --vary state=64K,8", 2,
                "1 of 2 points failed, and out has the rest; the first: state=64K: --memory 8M");
    CHECK_TEXT(shell("cut -d, -f1,2 out/sweep.csv").out, "state,repeats\n8,1\n");
}

SUITE("cli/sweep", TEST(each_point_of_a_grid_is_the_run_that_it_names),
      TEST(peak_rss_is_each_runs_own), TEST(a_log_of_version_1_gives_medians_spreads_and_slowdowns),
      TEST(every_value_is_checked_before_the_first_run),
      TEST(a_topology_is_partitioned_once_unless_its_options_vary),
      TEST(it_goes_on_after_a_line_cut_short_and_takes_more_repeats),
      TEST(a_kill_ends_the_run_and_keeps_what_was_done),
      TEST(another_sweep_or_another_file_is_left_alone),
      TEST(a_digest_that_changes_stops_the_sweep), TEST(a_run_that_fails_does_not_stop_the_others))
