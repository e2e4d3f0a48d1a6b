#include "tests/topo/loaded.h"

#include <inttypes.h>

static const struct topo_options defaults;

/* Requires the names, then each link as " a-b:ns". */
static struct topo_notes check_read(const char *text, struct topo_options options,
                                    const char *expected)
{
    const struct loaded loaded = load(write_test_file("in", text), options);
    const char *actual = text_of("%s", loaded.names);
    for (const struct topo_link *link = loaded.links; link < loaded.links + loaded.link_count;
         link++)
        actual = text_of("%s %u-%u:%" PRIu64, actual, link->a, link->b, link->latency_ns);
    CHECK_TEXT(actual, expected);
    free(loaded.links);
    return loaded.summary.notes;
}

static void csv_as_people_save_it(void)
{
    const char *const texts[] = {
        "source,target,latency\na,b,1.5\nb,c,2\n",
        "Links\n\nSOURCE;Target;Latency (ms)\r\na;b;1,5\r\n;;\r\nb;c;2",
        "latency_us\tto\tfrom\n1500\tb\ta\n2e3\tc\tb\n",
        ",source,target,delay\n0, \"a\" , b ,\"1,5 ms\"\n# note\n1,b,c,0.002s\n",
        "x,y,dist_km\na,b,300\nx,y,dist_km\nb,c,400\n",
        "a,b,1.5\nb,c,2\n",
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        check_read(texts[i], defaults, "a|b|c| 0-1:1500000 1-2:2000000");
    check_read("source,target\n\"x,\"\"y\"\"\",NA\n0,00\n", defaults,
               "x,\"y\"|NA|0|00| 0-1:1000000 2-3:1000000");
    check_read("p,q,rtt_cnt,rtt_min\n0,1,9,5\n1,7,9,1\n",
               (struct topo_options){
                   .latency_column = "rtt_min", .latency_unit = "us", .round_trip = true},
               "0|1|7| 0-1:2500 1-2:500");
}

static void merging_is_counted(void)
{
    const struct topo_notes notes = check_read(
        "source,target,latency,length\na,b,5,\nb,a,3,9\na,b,,\nc,c,1,\nb,c,0,\nc,d,,2\na,d,,\n",
        (struct topo_options){.default_latency_ns = 7},
        "a|b|c|d| 0-1:3000000 0-3:7 1-2:1000 2-3:10000");
    const struct topo_notes expected = {7, 1, 2, 1, 1, 1, 0, 1, 0, {0}};
    CHECK(memcmp(&notes, &expected, sizeof notes) == 0);
}

static void gml_takes_latency_then_length_then_coordinates(void)
{
    /* A quarter of a great circle is 6371 km x pi / 2, at 5 us a km. */
    const struct topo_notes notes = check_read(
        "Creator \"me\" # note\ngraph [ Source \"x\" stats [ nodes 9 deep [ id 1 ] ]\n"
        "node [ id 7 label \"a ] & b\" Latitude 0 Longitude 0 ] edge [ id \"e\" target 5 source 7 "
        "]\n"
        "node [ id 5 lon 90.0 lat 0 ] node [ id \"R&amp;D&#233;\" ] node [ id 1 ]\n"
        "edge [ source 5 target 1 dist 2 latency \"3 us\" ] edge [ source 7 target 1 dist 2 ]\n"
        "edge [ source 1 target 8 ] ]",
        defaults, "7|5|R&D\xc3\xa9|1|8| 0-1:50037717 0-3:10000 1-3:3000 3-4:1000000");
    CHECK_EQUAL(notes.undeclared_entities, 1);
    CHECK_EQUAL(notes.latencies_from_coordinates, 1);
    check_read("graph [ node [ id 0 host_bandwidth_up \"1 Gbit\" ] edge [ source 0 target 1 "
               "latency \"2\" ] ]",
               defaults, "0|1| 0-1:2000000000");
    check_read("graph [ node [ id 0 lat 900 lon 1 ] node [ id 1 lat 1 lon 1 ] edge [ source 0 "
               "target 1 ] ]",
               defaults, "0|1| 0-1:1000000");
}

static void bad_input_names_its_line_and_cause(void)
{
    const char *const cases[][2] = {
        {"", "in:1: the file is empty"},
        {"source,target\n", "has no entities"},
        {"1 @Paris,+France bb\n2 @Oslo,+Norway bb\n", "in:1: the format is not recognised"},
        {"hello\n", "in:1: the format is not recognised"},
        {"source,target,latency\n\na,b,-1\n", "in:3: latency \"-1\" is negative"},
        {"source,target,latency\n\"a\nb\",b,1\na,b,NaN\n", "in:4: latency \"NaN\" is not a number"},
        {"source,target,latency\na,b,1e30\n", "in:2: latency \"1e30\" is too large"},
        {"source,target,latency\na,b,1 day\n", "in:2: latency \"1 day\" has an unknown unit"},
        {"source,target,latency\na,b,\"1,234\"\n", "in:2: in \"1,234\""},
        {"source,target,latency\na,b,1,5\n", "in:2: the row has 4 fields"},
        {"source,target,latency\na,b", "in:2: the row has 2 fields"},
        {"source,target,latency\n,b,1\n", "in:2: the source is empty"},
        {"source,target,latency\n\"a,b,1\n", "in:2: a quote is not closed"},
        {"source,target,rtt\na,b,1\n", "in:1: which column is the latency?"},
        {"source,target,delay,latency\na,b,1,2\n", "in:1: both \"delay\" and \"latency\""},
        {text_of("source,target\na,%01024d\n", 1), "longer than the limit of 1023 bytes"},
        {"graph [\nnode [ id 1 ]\n", "in:2: the file ends before the [ of line 1"},
        {"graph [\nnode [ id 1 ]\nnode [\nid 1 ] ]", "in:3: the entity \"1\" is declared twice"},
        {"graph [\nedge [ source 1\n] ]", "in:2: the edge has no target"},
        {"graph [\nnode [ id 1\nnode [ id 2 ] ]", "in:3: a ] is missing"},
        {"graph [\nnode [ id 1 lat x ] ]", "in:2: lat \"x\" is not a number"},
        {"graph [ node [ id 1 ] ]\ngraph [ ]", "in:2: a second graph"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        check_refused(write_test_file("in", cases[i][0]), defaults, cases[i][1]);
    check_refused(test_path("in"), (struct topo_options){.format = "gnl"}, "did you mean gml?");
}

/* A path through scattered numbers, some indexed, some hashed and some first one, then the other.
 */
static void a_small_budget_spills_links_and_limits_names(void)
{
    enum {
        COUNT = 100000
    };
    FILE *file = fopen(test_path("in"), "w");
    REQUIRE(file);
    fputs("source,target,latency_ns\n", file);
    for (uint64_t i = 0; i < 2 * COUNT; i++)
        fprintf(file, "%" PRIu64 ",%" PRIu64 ",%" PRIu64 "\n", i % COUNT * 7919 % 400009,
                (i % COUNT + 1) * 7919 % 400009, i + 1);
    fflush(file);
    struct loaded loaded;
    struct error error;
    REQUIRE_OK(try_load(&loaded, test_path("in"), defaults, 8 * MIB, &error), &error);
    REQUIRE(loaded.link_count == COUNT);
    for (uint32_t i = 0; i < COUNT; i++)
        REQUIRE(loaded.links[i].a == i && loaded.links[i].b == i + 1 &&
                loaded.links[i].latency_ns == i + 1);
    free(loaded.links);

    for (uint32_t i = 0; i < 5000; i++)
        fprintf(file, "0,%01000u,1\n", i);
    fclose(file);
    REQUIRE(!try_load(&loaded, test_path("in"), defaults, 8 * MIB, &error));
    CHECK_CONTAINS(error.message, "--memory 8M is too small");
}

SUITE("topo/import", TEST(csv_as_people_save_it), TEST(merging_is_counted),
      TEST(gml_takes_latency_then_length_then_coordinates),
      TEST(bad_input_names_its_line_and_cause), TEST(a_small_budget_spills_links_and_limits_names))
