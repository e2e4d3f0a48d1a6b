#include "tests/support/command.h"

#include <string.h>

#define HEADER                                                                                  \
    "wall_s,processor,events,cpu_utilization,io_wait,sync_wait,overhead,io_utilization,bursts," \
    "loads,read_bytes,written_bytes\n"

static const char *page(void)
{
    return read_test_file(test_path("out/report.html"), NULL);
}

static void run_hostile_network(void)
{
    write_test_file("a b.csv", "source,target,latency_ms\n<script>,`id`,70\n`id`,c,3\n");
    const struct outcome outcome = shell("oocsim run 'a b.csv' --model flood --set 'source=`id`' "
                                         "--cluster-size 1 --processors 2 --out out");
    REQUIRE_THAT(outcome.status == 0, "%s", outcome.err);
}

/* As a version wrote it that did not record the parts of memory, or lookaheads. */
static void write_old_run(const char *timeline)
{
    REQUIRE(shell("mkdir -p out").status == 0);
    write_test_file("out/summary.json",
                    "{\"command\": [\"oocsim\", \"run\"], \"model\": \"poisson\", \"events\": 5,"
                    "\"parameters\": {\"cost\": 50000}, \"seed\": \"18446744073709551615\","
                    "\"digest\": \"00ab\", \"problem_bytes\": 1048576, \"io_backend\": \"pread\","
                    "\"bound_by\": \"disk\", \"advice\": \"Raise --memory.\"}");
    if (timeline)
        write_test_file("out/timeline.csv", timeline);
}

static void a_page_has_every_part_and_needs_nothing_else(void)
{
    run_hostile_network();
    json_t *printed = json_of(shell("oocsim report out/ --json"));
    CHECK_TEXT(text_at(printed, "report"), "out/report.html");
    CHECK_EQUAL(integer_at(printed, "figures"), 5); /* all, two processors, memory, lookahead */
    json_decref(printed);
    const char *text = page();
    CHECK_CONTAINS(text, "</h1>\n<p class=\"callout\"><strong>The run was bound by");
    CHECK_CONTAINS(text, ">Processor 1<");
    CHECK_CONTAINS(text, "<td>inboxes</td>");
    CHECK_CONTAINS(text,
                   "<td>50ms to 100ms</td><td class=\"right\">2</td><td class=\"right\">3</td>");
    CHECK_CONTAINS(text, "<td>&#60;script&#62;</td>");
    CHECK_CONTAINS(text, "<td>reached</td><td class=\"right\">3</td>");
    CHECK_CONTAINS(text, ">70ms</td></tr>\n<tr><td>hops</td>");
    CHECK_CONTAINS(text, "oocsim run &#39;a b.csv&#39; --model flood --set &#39;source=`id`&#39; ");
    CHECK(!strstr(text, "<script") && !strstr(text, " src=") && !strstr(text, "<link"));
    CHECK_TEXT(shell("grep -o \" id=[\\\"'][^ >]*\" out/report.html | sort | uniq -d").out, "");
}

static void without_gnuplot_the_tables_are_written_with_a_notice(void)
{
    run_hostile_network();
    const struct outcome outcome = shell("PATH=$TEST_DIR \"$OOCSIM\" report out");
    CHECK_EQUAL(outcome.status, 0);
    CHECK_TEXT(outcome.err, "oocsim: out/report.html has its tables but lacks figures: gnuplot is "
                            "not installed\n");
    CHECK_CONTAINS(page(), "gnuplot is not installed");
    CHECK_CONTAINS(page(), "<td>reached</td>");
    CHECK(!strstr(page(), "<svg"));
}

static void an_older_summary_opens_with_no_timeline(void)
{
    write_old_run(NULL);
    CHECK_EQUAL(shell("oocsim report out").status, 0);
    CHECK_CONTAINS(page(), "<strong>The run was bound by the disk.</strong> Raise --memory.");
    CHECK_CONTAINS(page(), "did not record lookaheads");
    CHECK_CONTAINS(page(), "timeline.csv is missing");
    CHECK_CONTAINS(page(), "<td>cost</td><td>50us</td>");
    CHECK_CONTAINS(page(), "18,446,744,073,709,551,615");
    CHECK(!strstr(page(), "nan"));
}

static void a_processors_shares_are_weighted_by_time(void)
{
    write_old_run(HEADER "1,0,10,1,0,0,0,0,1,0,0,0\n1,1,0,0,0,1,0,0,0,0,0,0\n"
                         "4,0,5,0.2,0.8,0,0,1,2,3,2048,0\n4,1,0,0,0,1,0,0,0,0,0,0\n");
    const struct outcome outcome =
        shell("oocsim report out && sed 's/<[^>]*>/ /g' out/report.html");
    CHECK_CONTAINS(outcome.out, " 0  40.0%  60.0%  0.0%  0.0%  75.0%  15  3  3  2K  0B ");
    CHECK_CONTAINS(outcome.out, " 1  0.0%  0.0%  100.0%  0.0%  0.0%  0  0  0  0B  0B ");
}

static void check_refused(const char *script, const char *message)
{
    const struct outcome outcome = shell("%s", script);
    CHECK_EQUAL(outcome.status, 2);
    CHECK_CONTAINS(outcome.err, message);
}

static void bad_input_is_named_and_no_file_is_lost(void)
{
    check_refused("oocsim report out", "out: No such file");
    check_refused("oocsim report .", ". holds no results");
    write_old_run(HEADER "1,0,10,1,0,0,0,0,1,0,0,0\n2,0,x\n");
    check_refused("oocsim report out/summary.json", "is not a directory");
    check_refused("oocsim report out", "out/timeline.csv:3: cpu_utilization is not a number");
    write_old_run(HEADER "1,7,10,1,0,0,0,0,1,0,0,0\n");
    check_refused("oocsim report out", "out/timeline.csv:2: the processors are out of order");
    write_old_run(HEADER);
    check_refused("echo mine >out/report.html; oocsim report out", "was not written by oocsim");
    CHECK_TEXT(page(), "mine\n");
    check_refused("echo '{}' >out/summary.json; oocsim report out", "is not the summary of a run");
    check_refused("printf '{\\n]' >out/summary.json; oocsim report out", "out/summary.json:2: ");
}

static void a_peak_above_the_budget_is_explained(void)
{
    const char *run = "oocsim run --model phold --entities 100 --until 1ms --threads 1 --out out";
    CHECK_EQUAL(shell("%s --memory 2M && oocsim report out", run).status, 0);
    CHECK_CONTAINS(page(), "may pass its budget");
    CHECK_EQUAL(shell("%s --memory 256M && oocsim report out", run).status, 0);
    CHECK(!strstr(page(), "may pass its budget"));
}

SUITE("cli/report", TEST(a_peak_above_the_budget_is_explained),
      TEST(a_page_has_every_part_and_needs_nothing_else),
      TEST(without_gnuplot_the_tables_are_written_with_a_notice),
      TEST(an_older_summary_opens_with_no_timeline), TEST(a_processors_shares_are_weighted_by_time),
      TEST(bad_input_is_named_and_no_file_is_lost))
