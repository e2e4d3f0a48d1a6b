/* Edge lists, CAIDA's files and Rocketfuel's. */
#include "base/units.h"
#include "tests/topo/loaded.h"

#include <inttypes.h>

static const struct topo_options defaults;

/* Requires the format, the names, then each link as " a-b:us". Returns the notices. */
static const char *check_read(const char *name, const char *text, struct topo_options options,
                              const char *expected)
{
    const struct loaded loaded = load(write_test_file(name, text), options);
    const char *actual = text_of("%s %s", loaded.summary.format, loaded.names);
    for (const struct topo_link *link = loaded.links; link < loaded.links + loaded.link_count;
         link++)
        actual = text_of("%s %u-%u:%" PRIu64, actual, link->a, link->b, link->latency_ns / US);
    CHECK_TEXT(actual, expected);
    free(loaded.links);
    return text_of("%s", loaded.notices);
}

static void edge_lists_as_people_write_them(void)
{
    const char *const bare[] = {
        "5 7\n7 9\n",
        "# Nodes: 3 Edges: 2\r\n# FromNodeId\tToNodeId\r\n5\t7\r\n\r\n 7  9 ",
        "% sym unweighted\n5\t7\n7\t9 # note\n",
        "# from,to\n5 7 {}\n7 9 {}\n",
    };
    for (size_t i = 0; i < COUNT_OF(bare); i++)
        CHECK_TEXT(check_read("in", bare[i], defaults, "edges 5|7|9| 0-1:1000 1-2:1000"), "");
    const char *const timed[] = {
        "a b 1.5ms\nb c 2 ms\n",
        "Links\n\nlatency_us TO from\n1500 b a\n2000 \"c\" b\n",
        "a b {'weight': 9, 'delay': '1.5 ms'}\nb c {'dist': 400}\n",
    };
    for (size_t i = 0; i < COUNT_OF(timed); i++)
        check_read("in", timed[i], defaults, "edges a|b|c| 0-1:1500 1-2:2000");
    CHECK_CONTAINS(
        check_read("in", "# Nodes: 4000000000 Edges: 3\n5\t7\n", defaults, "edges 5|7| 0-1:1000"),
        "but there are 2 and 1");
    CHECK_CONTAINS(check_read("in", "u v delay\na b 3\n", defaults, "edges a|b| 0-1:3000"),
                   "taking \"u\" and \"v\"");
    CHECK_CONTAINS(
        check_read("in", "3 2\n0 1\n1 2\n", defaults, "edges 3|2|0|1| 0-1:1000 1-3:1000 2-3:1000"),
        "if it counts the nodes and edges");
    check_read("in", "New York\tOslo\t3\nOslo\tRome\t4\n", defaults,
               "csv New York|Oslo|Rome| 0-1:3000 1-2:4000");
}

static void a_third_column_is_a_latency_only_when_asked(void)
{
    const char *const texts[] = {"a b 3\nb c 4\n",
                                 "# FromNodeId\tToNodeId\tSign\na\tb\t3\nb\tc\t4\n"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        check_refused(write_test_file("in", texts[i]), defaults, "--latency-column 3");
        check_read("in", texts[i], (struct topo_options){.latency_column = "3"},
                   "edges a|b|c| 0-1:3000 1-2:4000");
        check_read("in", texts[i], (struct topo_options){.latency_unit = "us"},
                   "edges a|b|c| 0-1:3 1-2:4");
        check_read("in", texts[i], (struct topo_options){.default_latency_ns = 9 * US},
                   "edges a|b|c| 0-1:9 1-2:9");
    }
    check_refused(test_path("in"), (struct topo_options){.latency_column = "4"}, "is no column");
}

static void as_relationships_are_kept(void)
{
    const char *text = "# source:topology|BGP\n10|20|-1|bgp\n30|10|-1|mlp\n20|30|0|bgp,mlp\n|||\n"
                       "4294967295|30|2|bgp\n";
    check_read("in", text, defaults,
               "as-rel 10|20|30|4294967295| 0-1:1000 0-2:1000 1-2:1000 2-3:1000");
    const struct loaded loaded = load(test_path("in"), defaults);
    const uint32_t expected[] = {TOPO_CUSTOMER, TOPO_PROVIDER, TOPO_PEER, TOPO_SIBLING};
    REQUIRE(loaded.link_count == COUNT_OF(expected));
    for (size_t i = 0; i < COUNT_OF(expected); i++)
        CHECK_EQUAL(loaded.links[i].relationship, expected[i]);
    free(loaded.links);
}

static void the_name_tells_latencies_from_weights(void)
{
    const char *text = "Oslo,+Norway1 Rome2 7\nRome2 Oslo,+Norway1 7\n";
    check_read("latencies.intra", text, defaults, "rocketfuel Oslo,+Norway1|Rome2| 0-1:7000");
    CHECK_CONTAINS(
        check_read("weights.intra", text, defaults, "rocketfuel Oslo,+Norway1|Rome2| 0-1:1000"),
        "routing weights");
    check_refused(write_test_file("in", text), defaults, "--format rocketfuel-latencies");
    check_read("in", text, (struct topo_options){.format = "rocketfuel-latencies"},
               "rocketfuel-latencies Oslo,+Norway1|Rome2| 0-1:7000");
    check_read("in", text, (struct topo_options){.format = "rocketfuel-weights"},
               "rocketfuel-weights Oslo,+Norway1|Rome2| 0-1:1000");
}

static void router_maps_leave_out_other_networks(void)
{
    CHECK_CONTAINS(
        check_read("in",
                   "-1 =a.example r1\n4 @Oslo,+Norway + bb\t(9) &1 -> <6> <4> {-1} =b! r0\n"
                   "5 @? (1) ->  =c r0\n6 @T (1) -> <4> =(null) r1\n",
                   defaults, "cch 4|6|5| 0-1:1000"),
        "left out: 1");
}

static void itdk_links_take_latencies_from_their_geography(void)
{
    const char *links = "# ITDK\nlink L1:  N7:192.0.2.1 N8:2001:db8::1 N9 \nlink L2: N8 N5\n";
    const struct topo_options options = {
        .geography =
            write_test_file("geo", "# places\nnode.geo N1:\tEU\tNO\t\tOslo\t60\t11\tix\n"
                                   "node.geo N7:\t\t\t\t\t0\t0\tmaxmind\n"
                                   "node.geo N8:\tAS\t\t\tSt. B\xe9 2\t0.0\t90\t\t\thoiho\n"
                                   "node.geo N9:\tAF\t\t\t\t0\t0\t7\t\tix\n"
                                   "node.geo N5:\tAF\t\t\t\t\t\tix\n")};
    /* A quarter of a great circle is 6371 km x pi / 2, at 5 us a km. */
    CHECK_CONTAINS(check_read("in", links, options, "itdk N7|N8|N9|N5| 0-1:50037 0-2:1 1-3:1000"),
                   "a star");
    CHECK_CONTAINS(
        check_read("in", links, defaults, "itdk N7|N8|N9|N5| 0-1:1000 0-2:1000 1-3:1000"),
        "--geography");
    CHECK_CONTAINS(check_read("other", "5 7\n", options, "edges 5|7| 0-1:1000"), "ignored");
    write_test_file("geo", "\nnode.geo N7:\t\t\t\t\t91\t0\tix\n");
    check_refused(test_path("in"), options, "geo:2: the latitude \"91\"");
    write_test_file("geo", "node.geo N7:\tEU\tNO\t\tOslo\t6");
    check_refused(test_path("in"), options, "geo:1: expected continent");
}

static void bad_input_names_its_line_and_cause(void)
{
    const char *const cases[][2] = {
        {"5 7\n7 9\n9", "latencies:3: the line has fewer columns"},
        {"5 7\n7 9\n9 5 1\n", "latencies:3: the line has more columns"},
        {"a b 1ms\nb c -1ms\n", "latencies:2: latency \"-1ms\" is negative"},
        {"from to delay\nb c NaN\n", "latencies:2: latency \"NaN\" is not a number"},
        {"from to delay\nb c 1,234\n", "latencies:2: in \"1,234\""},
        {"a b {}\nb c {'delay': 1", "latencies:2: the line ends before the }"},
        {"link L1: N1 N2\nlink L2: N1", "latencies:2: the line ends before the link's second"},
        {"link L1: N1 N2 N", "latencies:1: \"N\" is not a router"},
        {"1|2|0\n1|3", "latencies:2: expected AS|AS|relationship"},
        {"1|2|0\n1|3|-", "latencies:2: the relationship \"-\""},
        {"1|2|0\n1|4294967296|0\n", "latencies:2: \"4294967296\" is not an AS number"},
        {"A,+B1 C2 1\nC2 A,+B1", "latencies:2: the line ends before the latency"},
        {"A,+B1 C2 1e30\n", "latencies:1: latency \"1e30\" is too large"},
        {"1 @T (1) -> <2> =a r0\n2 @T (1) -> <1", "latencies:2: expected <neighbour>"},
        {"1 @T (1) -> <2> =a r0\n2 @T (1) -> <1>", "latencies:2: the line does not end"},
        {"1 @T (1) -> =a r0\n1 @T (1) -> =a r0\n", "latencies:2: the entity \"1\" is declared"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        check_refused(write_test_file("latencies", cases[i][0]), defaults, cases[i][1]);
}

static int compare_latencies(const void *left, const void *right)
{
    const struct topo_link *p = left;
    const struct topo_link *q = right;
    return (p->latency_ns > q->latency_ns) - (p->latency_ns < q->latency_ns);
}

static void check_public_file(const char *table, const char *name)
{
    enum {
        NODES = 1,
        LINKS,
        RECORDS,
        SELF_LOOPS,
        COMPONENTS,
        MIN = 10,
        MEDIAN,
        MAX,
        COLUMNS
    };
    double expected[COLUMNS];
    const char *cell = strstr(table, name);
    for (size_t i = 0; i < COLUMNS; i++) {
        REQUIRE(cell);
        expected[i] = strtod(cell + 1, NULL);
        cell = strchr(cell + 1, '\t');
    }
    const struct loaded loaded = load(public_topology(name), defaults);
    const bool has_latencies = strstr(name, "latencies") != NULL;
    CHECK_EQUAL(loaded.summary.entities, expected[NODES]);
    CHECK_EQUAL(loaded.summary.links, expected[LINKS]);
    CHECK_EQUAL(loaded.summary.notes.link_records, expected[RECORDS]);
    CHECK_EQUAL(loaded.summary.notes.self_loops_dropped, expected[SELF_LOOPS]);
    CHECK_EQUAL(loaded.summary.notes.latencies_defaulted, has_latencies ? 0 : expected[LINKS]);
    CHECK_EQUAL(count_components(&loaded), expected[COMPONENTS]);
    if (has_latencies) {
        qsort(loaded.links, loaded.link_count, sizeof *loaded.links, compare_latencies);
        CHECK_EQUAL(loaded.links[0].latency_ns, expected[MIN] * MS);
        CHECK_EQUAL(loaded.links[loaded.link_count / 2].latency_ns, expected[MEDIAN] * MS);
        CHECK_EQUAL(loaded.links[loaded.link_count - 1].latency_ns, expected[MAX] * MS);
    }
    free(loaded.links);
}

static void public_files_match_the_table(void)
{
    const char *const names[] = {
        "snap/as20graph.txt",
        "snap/p2p-Gnutella08.txt",
        "rocketfuel/1221.latencies.intra",
        "rocketfuel/1239.latencies.intra",
        "rocketfuel/1221.weights.intra",
        "rocketfuel/7018.r0.cch",
    };
    const char *table = read_test_file(public_topology("expected.tsv"), NULL);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        check_public_file(table, names[i]);
}

SUITE("topo/lists", TEST(edge_lists_as_people_write_them),
      TEST(a_third_column_is_a_latency_only_when_asked), TEST(as_relationships_are_kept),
      TEST(the_name_tells_latencies_from_weights), TEST(router_maps_leave_out_other_networks),
      TEST(itdk_links_take_latencies_from_their_geography),
      TEST(bad_input_names_its_line_and_cause), TEST(public_files_match_the_table))
