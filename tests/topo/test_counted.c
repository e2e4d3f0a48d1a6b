/* The formats whose header counts their records: BRITE, GT-ITM's two, Inet and METIS. */
#include "tests/support/command.h"
#include "tests/support/engine_run.h"
#include "tests/topo/loaded.h"
#include "topo/import.h"

#define KM_NS UINT64_C(5000)

static const struct topo_options plain = {0};

static const char brite[] = "Topology: ( 3 Nodes, 2 Edges )\n"
                            "Model (5 - TopDown)\nModel (1 - RTWaxman): 3 10\n\n"
                            "Nodes: (3)\n"
                            "30\t1\t2\t1\t1\t-1\tRT_NODE\n"
                            "32\t4.5\t6\t2\t2\t-1\tRT_NODE\n"
                            "31\t7\t9\t1\t1\t-1\tRT_NODE\n\n"
                            "Edges: (2):\n"
                            "60\t32\t30\t600\t2.5\t10.5\t-1\t-1\tE_RT\tU\n"
                            "61\t32\t31\t40\t-1.00\t1.0E3\t-1\t-1\tE_AS\tU\n";

static const char alt[] = "GRAPH (#nodes #edges id uu vv ww xx yy zz):\n"
                          "3 4 geo(0,{3,9}) 9\n\n"
                          "VERTICES (index name u v w x y z):\n"
                          "0 T:0.0 1 2 \n1 S:0.0/0.1 3 4 \n2 T:0.0 5 6 \n\n"
                          "EDGES (from-node to-node length a b):\n"
                          "0 1 7 3 \n1 2 11 1 \n";

static const char gb[] = "* GraphBase graph (util_types ZZZIIZIZIZZZZZ,4V,6A)\n"
                         "\"geo(0,{3,1\\\n0})\",3,\n4,10\n"
                         "* Vertices\n"
                         "\"T:0.0\",A0,1,2\n\"S:0.0/0.1\",A1,3,4\n\"T:0.0\",A3,5,6\n\"\",0,0,0\n"
                         "* Arcs\n"
                         "V1,0,7,3\nV0,A2,7,3\nV2,0,11,1\nV1,0,11,1\n0,0,0,0\n0,0,0,0\n"
                         "* Checksum -1\n";

static const char inet[] = "3 2\n0\t10\t10\n1\t10\t17\n2\t21\t17\n0\t1\t7\n1\t2\t11\n";

static const char metis[] =
    "% a path, and a vertex alone\n4 2 1\n 4 7 \n\n% next\n4 11\n1 7 3 11\n";

static const char *file_of(const char *text)
{
    return write_test_file("sample", text);
}

static const char *changed(const char *text, const char *from, const char *to)
{
    const char *at = strstr(text, from);
    REQUIRE(at);
    return file_of(text_of("%.*s%s%s", (int)(at - text), text, to, at + strlen(from)));
}

static void check_links(const char *path, struct topo_options options, const char *names,
                        const char *links)
{
    const struct loaded loaded = load(path, options);
    const char *found = "";
    for (const struct topo_link *link = loaded.links; link < loaded.links + loaded.link_count;
         link++)
        found = text_of("%s%u-%u %g|", found, link->a, link->b, (double)link->latency_ns / US);
    CHECK_TEXT(loaded.names, names);
    CHECK_TEXT(found, links);
    free(loaded.links);
}

static void brite_gives_delays_and_bandwidths(void)
{
    check_links(file_of(brite), plain, "30|32|31|", "0-1 2500|1-2 200|");
    check_links(file_of(text_of("My network\n\n%s", brite)),
                (struct topo_options){.latency_column = "length"}, "30|32|31|",
                "0-1 3000|1-2 200|");
    const struct loaded loaded = load(file_of(brite), plain);
    CHECK_EQUAL(loaded.links[0].bandwidth_bps, 10500000);
    CHECK_EQUAL(loaded.links[1].bandwidth_bps, 1000000000);
    CHECK_CONTAINS(loaded.notices, "delay is -1");
    free(loaded.links);
}

static void lengths_are_km_unless_told(void)
{
    const char *const texts[] = {alt, gb, inet};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        const char *names = texts[i] == inet ? "0|1|2|" : "T:0.0|S:0.0/0.1|T:0.0#2|";
        check_links(file_of(texts[i]), plain, names, "0-1 35|1-2 55|");
        check_links(file_of(texts[i]), (struct topo_options){.latency_unit = "ms"}, names,
                    "0-1 7000|1-2 11000|");
        check_refused(file_of(texts[i]), (struct topo_options){.latency_column = "a"},
                      "--latency-column \"a\"");
    }
}

static void a_metis_weight_is_no_latency_unless_told(void)
{
    check_links(file_of(metis), plain, "1|2|3|4|", "0-3 1000|2-3 1000|");
    check_links(file_of(metis), (struct topo_options){.latency_column = "weight"}, "1|2|3|4|",
                "0-3 7000|2-3 11000|");
    const struct loaded loaded = load(file_of(metis), plain);
    CHECK_CONTAINS(loaded.notices, "--latency-column weight");
    free(loaded.links);
}

static void metis_lines_follow_fmt(void)
{
    const char *const triangles[] = {
        "3 3\n2 3\n1 3\n1 2\n\n",
        "3 3 010\n9 2 3\n9 1 3\n9 1 2\n",
        "3 3 111 2\n8 9 9 2 5 3 5\n8 9 9 1 5 3 5\n8 9 9 1 5 2 5\n",
    };
    for (size_t i = 0; i < COUNT_OF(triangles); i++)
        check_links(file_of(triangles[i]), plain, "1|2|3|", "0-1 1000|0-2 1000|1-2 1000|");
}

static void edge_lists_are_neither_metis_nor_inet(void)
{
    const char *const lists[] = {
        "0 1\n1 2\n2 0\n",
        "3 2\n1 2\n2 3\n3 1\n",
        "2 1\n2 3\n1 3\n",
        "9 4\n4 5\n5 6\n",
        "1 2 1\n2 3 1\n3 1 1\n",
        "5 1\n",
        "1 0\n\n",
        "4 3\n0 1 5\n0 2 5\n2 3 5\n",
        "4 3\n0 1 5\n1 2 5\n2 3 5\n",
        "4 2\n\n1 2\n\n3 4\n\n",
        "7 2\n2 3 5\n3 4\n",
    };
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        const struct span head = {lists[i], strlen(lists[i])};
        const struct latency_rules rules = {0};
        CHECK_THAT(!metis_format.recognises(head, &rules), "METIS: %s", lists[i]);
        CHECK_THAT(!inet_format.recognises(head, &rules), "Inet: %s", lists[i]);
    }
}

static void damage_is_refused_with_its_line(void)
{
    const struct {
        const char *text, *from, *to, *cause;
    } cases[] = {
        {brite, "3 Nodes", "4000000000000 Nodes", ":5: \"Nodes: (3)\" differs"},
        {brite, "31\t7\t9\t1\t1\t-1\tRT_NODE\n", "", ":9: the nodes end after 2 of"},
        {brite, "32\t31", "32\t33", ":12: the edge's end \"33\" is not among"},
        {brite, "2.5", "-2.5", ":11: latency \"-2.5\" is negative"},
        {brite, "2.5", "NaN", ":11: latency \"NaN\" is not a number"},
        {brite, "10.5", "1e99", ":11: the bandwidth"},
        {alt, "3 4 geo", "3 6 geo", ":11: the edges (two arcs each) end after 2 of"},
        {alt, "3 4 geo", "3 2 geo", ":11: \"1 2 11 1 \" follows the last"},
        {alt, "3 4 geo", "3000000000 4 geo", ":9: the nodes end after 3 of"},
        {alt, "1 2 11", "1 3 11", ":11: the edge's end 3 is not among"},
        {alt, "1 2 11", "1 2 -11", ":11: length \"-11\" is negative"},
        {gb, "4V", "4000000000V", ":1: the limit is"},
        {gb, "4V", "5V", ":10: the vertices end after 4 of"},
        {gb, "4,10", "6,10", ":17: the vertices list 4 arcs"},
        {gb, "V2,0", "V2,A1", ":17: A1, in the list of V1, is blank or listed twice"},
        {gb, "V2,0", "V3,0", ":13: \"V3\" is not one of"},
        {gb, "V2,0,11,1", "V2,0,11", ":13: the record does not have the 4 fields"},
        {inet, "3 2", "3 3000000000", ":6: the edges end after 2 of"},
        {inet, "\t17\n0\t1\t7\n1\t2\t11\n", "", ":4: the node lacks a coordinate"},
        {inet, "3 2", "2 3", ":4: the edge's end \"2\" is not among"},
        {inet, "\t11", "\t1e99", ":6: length \"1e99\" is too large"},
        {inet, "\t11", "\t1,100", ":6: length \"1,100\" is ambiguous"},
        {metis, "4 2 1", "4000000000 2 1", ":7: the vertices end after 4 of"},
        {metis, "4 2 1", "4 3 1", ":7: the edges (listed at both ends) end after 2 of"},
        {metis, "4 2 1", "4 1 1", ":7: there are more edges"},
        {metis, "4 2 1", "3 2 1", ":3: the neighbour \"4\" is not a vertex"},
        {metis, "3 11\n", "3\n", ":7: the line ends before the edge's weight"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        check_refused(changed(cases[i].text, cases[i].from, cases[i].to), plain, cases[i].cause);
}

static void a_file_cut_after_any_line_is_refused(void)
{
    const char *const texts[] = {brite, alt, gb, inet, metis};
    const char *const formats[] = {"brite", "gtitm-alt", "gtitm-gb", "inet", "metis"};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        for (const char *end = strchr(texts[i], '\n'); end[1]; end = strchr(end + 1, '\n'))
            check_refused(write_test_bytes("sample", texts[i], (size_t)(end - texts[i])),
                          (struct topo_options){.format = formats[i]}, "sample:");
}

static int compare_latencies(const void *left, const void *right)
{
    const struct topo_link *p = left;
    const struct topo_link *q = right;
    return (p->latency_ns > q->latency_ns) - (p->latency_ns < q->latency_ns);
}

enum column {
    NODES = 1,
    LINKS,
    RECORDS,
    COMPONENTS = 5,
    UNIT = 9,
    MIN,
    MEDIAN,
    MAX,
    COLUMNS
};

static void check_public_file(const char *table, const char *name, uint64_t unit_ns)
{
    const char *row = strstr(table, text_of("\n%s\t", name));
    REQUIRE(row);
    double expected[COLUMNS];
    for (size_t i = NODES; i < COLUMNS; i++) {
        row = strchr(row, '\t') + 1;
        expected[i] = strtod(row, NULL) * (double)(i > UNIT ? unit_ns : 1);
    }
    const struct loaded loaded = load(public_topology(name), plain);
    const size_t count = loaded.link_count;
    CHECK_EQUAL(loaded.summary.entities, expected[NODES]);
    CHECK_EQUAL(count, expected[LINKS]);
    CHECK_EQUAL(loaded.summary.notes.link_records, expected[RECORDS]);
    CHECK_EQUAL(loaded.summary.notes.latencies_defaulted, unit_ns ? 0 : count);
    CHECK_EQUAL(count_components(&loaded), expected[COMPONENTS]);
    struct topo_link *links = loaded.links;
    if (unit_ns) {
        qsort(links, count, sizeof *links, compare_latencies);
        CHECK_NEAR(links[0].latency_ns, expected[MIN], 1);
        const uint64_t middle_two_ns =
            links[(count - 1) / 2].latency_ns + links[count / 2].latency_ns;
        CHECK_NEAR(middle_two_ns, 2 * expected[MEDIAN], 2);
        CHECK_NEAR(links[count - 1].latency_ns, expected[MAX], 1);
    }
    free(links);
}

static void public_files_match_the_table(void)
{
    const char *table = read_test_file(public_topology("expected.tsv"), NULL);
    check_public_file(table, "brite/brite-as.brite", MS);
    check_public_file(table, "brite/brite-topdown.brite", MS);
    check_public_file(table, "gtitm-alt/ts100-0.alt", KM_NS);
    check_public_file(table, "gtitm-gb/ts100-0.gb", KM_NS);
    check_public_file(table, "gtitm-gb/ts600-0.gb", KM_NS);
    check_public_file(table, "inet/inet.txt", KM_NS);
    check_public_file(table, "metis/4elt.graph", 0);
    check_public_file(table, "metis/example_weighted.graph", 0);
    check_public_file(table, "metis/hep-th.graph", 0);
}

static uint32_t end_of_longest_path(const char *path)
{
    struct plain_graph graph = graph_of_file(path);
    uint32_t end = 0;
    uint64_t longest_ns = 0;
    for (uint32_t source = 0; source < graph.entities; source++) {
        uint64_t *distances_ns = plain_graph_distances_ns(&graph, source);
        for (uint32_t i = 0; i < graph.entities; i++)
            if (distances_ns[i] > longest_ns) {
                longest_ns = distances_ns[i];
                end = source;
            }
        free(distances_ns);
    }
    plain_graph_free(&graph);
    return end;
}

struct sought_name {
    uint32_t entity;
    const char *name;
};

static bool seek_name(void *context, uint32_t entity, const char *name, struct error *error)
{
    (void)error;
    struct sought_name *sought = context;
    if (entity == sought->entity)
        sought->name = text_of("%s", name);
    return true;
}

static const char *name_of(const char *path, uint32_t entity)
{
    struct error error;
    const struct workspace workspace = {64 * MIB, test_directory(), {0}};
    struct topology *topology = topology_open(path, &plain, &workspace, &error);
    REQUIRE_OK(topology, &error);
    struct sought_name sought = {entity, ""};
    CHECK(topology_scan_names(topology, seek_name, &sought, &error));
    topology_close(topology);
    return sought.name;
}

static void check_diameter(const char *name, uint64_t units)
{
    const char *path = public_topology(name);
    json_t *summary =
        json_of(shell("oocsim run '%s' --model flood --set 'source=%s' --cluster-size 50 --json",
                      path, name_of(path, end_of_longest_path(path))));
    const json_t *arrivals = json_object_get(json_object_get(summary, "results"), "arrival_ns");
    CHECK_EQUAL(integer_at(arrivals, "count"), integer_at(summary, "entities"));
    CHECK_EQUAL(integer_at(arrivals, "max"), units * KM_NS);
    json_decref(summary);
}

/* The figures are those of GT-ITM's own evaluation of these graphs. */
static void flood_gives_the_length_diameters(void)
{
    check_diameter("gtitm-alt/ts100-0.alt", 207);
    check_diameter("gtitm-gb/ts100-0.gb", 207);
    check_diameter("gtitm-gb/ts600-0.gb", 514);
}

SUITE("topo/counted", TEST(brite_gives_delays_and_bandwidths), TEST(lengths_are_km_unless_told),
      TEST(a_metis_weight_is_no_latency_unless_told), TEST(metis_lines_follow_fmt),
      TEST(edge_lists_are_neither_metis_nor_inet), TEST(damage_is_refused_with_its_line),
      TEST(a_file_cut_after_any_line_is_refused), TEST(public_files_match_the_table),
      TEST(flood_gives_the_length_diameters))
