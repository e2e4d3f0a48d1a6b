#include "base/numbers.h"
#include "base/units.h"
#include "tests/support/command.h"

#include <stdio.h>
#include <string.h>

/* Two triangles 30 ms apart, and a pair. There is a duplicate, a self-loop and a zero. */
static void write_links(void)
{
    write_test_file("links.csv", "source,target,latency\n"
                                 "a,b,1\nb,c,2\nc,a,3\nd,e,4\ne,f,5\nf,d,6\nc,d,30\n"
                                 "b,a,9\nf,f,1\ng,h,0\n");
}

static void check_topology_facts(const json_t *facts)
{
    CHECK_EQUAL(integer_at(facts, "entities"), 8);
    CHECK_EQUAL(integer_at(facts, "links"), 8);
    CHECK_EQUAL(integer_at(facts, "components"), 2);
    CHECK_EQUAL(integer_at(facts, "latency_min_ns"), US);
    CHECK_EQUAL(integer_at(facts, "latency_median_ns"), 3500 * US);
    CHECK_EQUAL(integer_at(facts, "latency_max_ns"), 30 * MS);
    CHECK_EQUAL(integer_at(facts, "link_records"), 10);
    CHECK_EQUAL(integer_at(facts, "duplicates_merged"), 1);
    CHECK_EQUAL(integer_at(facts, "conflicting_latencies"), 1);
    CHECK_EQUAL(integer_at(facts, "self_loops_dropped"), 1);
    CHECK_EQUAL(integer_at(facts, "zero_latencies_raised"), 1);
}

static void describes_a_topology(void)
{
    write_links();
    json_t *facts = json_of(shell("oocsim info links.csv --json"));
    CHECK_TEXT(text_at(facts, "format"), "csv");
    check_topology_facts(facts);
    json_decref(facts);
    CHECK_CONTAINS(shell("oocsim info links.csv").out, "self-loops dropped");
}

static void partitions_and_remembers_the_topology(void)
{
    write_links();
    const char *const commands[] = {"partition links.csv -o x.net --cluster-size 3", "info x.net"};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        json_t *facts = json_of(shell("oocsim %s --json", commands[i]));
        CHECK_TEXT(text_at(facts, "format"), "net");
        CHECK_TEXT(text_at(facts, "source_format"), "csv");
        check_topology_facts(facts);
        CHECK_EQUAL(integer_at(facts, "clusters"), 3);
        CHECK_EQUAL(integer_at(facts, "largest_cluster"), 3);
        CHECK_EQUAL(integer_at(facts, "cut_links"), 1);
        CHECK_EQUAL(integer_at(facts, "lookahead_min_ns"), 30 * MS);
        CHECK_NEAR(number_at(facts, "reload_rate_per_s"), 6.0 / 8 / 0.030, 1e-6);
        json_decref(facts);
    }
}

static void has_no_lookahead_without_a_cut(void)
{
    write_links();
    json_t *facts = json_of(shell("oocsim partition links.csv -o x.net --json"));
    CHECK_EQUAL(integer_at(facts, "clusters"), 1);
    CHECK(json_is_null(json_object_get(facts, "lookahead_min_ns")));
    CHECK_NEAR(number_at(facts, "reload_rate_per_s"), 0, 0);
    json_decref(facts);
}

static void check_refusal(const char *arguments, const char *cause)
{
    const struct outcome outcome = shell("oocsim %s", arguments);
    CHECK_EQUAL(outcome.status, 2);
    CHECK_CONTAINS(outcome.err, cause);
    CHECK_TEXT(outcome.out, "");
}

static void refuses_wrong_usage(void)
{
    write_links();
    REQUIRE(shell("oocsim partition links.csv -o x.net").status == 0);
    check_refusal("partition links.csv", "-o X.net");
    check_refusal("partition links.csv -o ./links.csv", "would replace the topology");
    check_refusal("partition links.csv -o absent/y.net", "cannot write absent/y.net");
    check_refusal("partition links.csv -o y.net --cluster-size 0", "cluster-size");
    check_refusal("partition links.csv -o y.net --disk absent", "absent");
    check_refusal("partition x.net -o y.net", "partitioned already");
    check_refusal("info absent.csv", "absent.csv");
    CHECK_TEXT(shell("ls -A | grep net").out, "x.net\n");
}

static void names_a_least_budget_that_works(void)
{
    REQUIRE(shell("oocsim generate -o x.topo --entities 60k").status == 0);
    const char *const commands[] = {"partition x.topo -o x.net", "info x.topo"};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        const struct outcome refusal = shell("oocsim %s --memory 1500K", commands[i]);
        CHECK_EQUAL(refusal.status, 2);
        const char *named = strstr(refusal.err, "at least ");
        char least[32];
        REQUIRE(named && sscanf(named, "at least %31s", least) == 1);
        CHECK_EQUAL(shell("oocsim %s --memory %s", commands[i], least).status, 0);
    }
}

static void keeps_the_old_file_when_the_disk_is_full(void)
{
    REQUIRE(shell("oocsim generate -o x.topo --entities 10k && echo old > x.net").status == 0);
    const struct outcome outcome = shell("ulimit -f 64; oocsim partition x.topo -o x.net");
    CHECK_EQUAL(outcome.status, 1);
    CHECK_CONTAINS(outcome.err, "cannot write x.net");
    CHECK_TEXT(read_test_file(test_path("x.net"), NULL), "old\n");
}

static void takes_the_users_own_partition_and_names_its_shortest_links(void)
{
    write_links();
    /* Parts 0, 2, 3 and 5 are empty. The cut links are b-c, c-a and c-d. */
    write_test_file("parts", "4\n4\n1\n6\n6\n6\n6\n6\n");
    json_t *facts = json_of(shell("oocsim partition links.csv --clusters parts -o x.net --json"));
    check_topology_facts(facts);
    CHECK_EQUAL(integer_at(facts, "clusters"), 3);
    CHECK_EQUAL(integer_at(facts, "largest_cluster"), 5);
    CHECK_EQUAL(integer_at(facts, "cut_links"), 3);
    CHECK_NEAR(number_at(facts, "reload_rate_per_s"), (3 / 0.002 + 5 / 0.03) / 8, 1e-3);
    CHECK_EQUAL(json_array_size(json_object_get(facts, "shortest_links")), 2);
    json_decref(facts);
    const char *text =
        shell("oocsim partition links.csv --clusters parts -o x.net | tr -s ' '").out;
    CHECK_CONTAINS(text, " 2ms to 5ms 2 3\n 20ms to 50ms 1 5\n");
    CHECK_CONTAINS(text, " 2ms c - b\n 30ms c - d\n");
    CHECK_TEXT(shell("oocsim run x.net --model flood | grep digest").out,
               shell("oocsim run links.csv --model flood | grep digest").out);
}

static void refuses_a_partition_that_does_not_fit_the_topology(void)
{
    static const char *const cases[][2] = {
        {"0\n0\n", "ends after 2 of the topology's 8 entities"},
        {"0\n0\n0\n0\n0\n0\n0\n0\n0\n", "parts:9: more lines than the topology's 8"},
        {"0\n-1\n", "parts:2: \"-1\" is not a part's number"},
        {"0\n0\n99999999999999999999999\n", "parts:3: part 99999999999999999999999 is too high"}};
    write_links();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        write_test_file("parts", cases[i][0]);
        const struct outcome outcome =
            shell("oocsim partition links.csv --clusters parts -o x.net");
        CHECK_EQUAL(outcome.status, 2);
        CHECK_CONTAINS(outcome.err, cases[i][1]);
    }
}

SUITE("partition/commands", TEST(takes_the_users_own_partition_and_names_its_shortest_links),
      TEST(refuses_a_partition_that_does_not_fit_the_topology), TEST(describes_a_topology),
      TEST(partitions_and_remembers_the_topology), TEST(has_no_lookahead_without_a_cut),
      TEST(refuses_wrong_usage), TEST(names_a_least_budget_that_works),
      TEST(keeps_the_old_file_when_the_disk_is_full))
