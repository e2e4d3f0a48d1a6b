#include "tests/support/command.h"
#include "tests/topo/loaded.h"

/* Names that other syntaxes could take for their own, and an entity with no link. */
static void write_awkward(void)
{
    write_test_file("in.csv", "source,target,latency_ns\n"
                              "\"a,b\",\"say \"\"hi\"\"\",1\n"
                              "\"a,b\",<b>&amp;,1234567891\n"
                              "\"#c\",\" d \",7\n"
                              "=1+1,Z\xc3\xbcrich \xf0\x9f\x8c\x8d,1152921504606846976\n"
                              "alone,alone,1\n");
}

static void check_same(const char *path, const char *other)
{
    const struct loaded a = load(test_path(path), (struct topo_options){0});
    const struct loaded b = load(test_path(other), (struct topo_options){0});
    CHECK_TEXT(b.names, a.names);
    CHECK_THAT(a.link_count == b.link_count &&
                   memcmp(a.links, b.links, a.link_count * sizeof *a.links) == 0,
               "%s has other links than %s", other, path);
    free(a.links);
    free(b.links);
}

static void awkward_names_and_latencies_come_back(void)
{
    static const char *const outputs[] = {"out.topo", "out.csv", "out.gml", "out.graphml"};
    write_awkward();
    for (size_t i = 0; i < COUNT_OF(outputs); i++) {
        json_t *result = json_of(shell("oocsim convert in.csv -o %s --json", outputs[i]));
        CHECK_EQUAL(integer_at(result, "entities"), 8);
        CHECK_EQUAL(integer_at(result, "links"), 4);
        json_decref(result);
        check_same("in.csv", outputs[i]);
    }
    CHECK_CONTAINS(read_test_file(test_path("out.csv"), NULL), "\n'=1+1,");
}

static void bandwidth_loss_and_relationships_are_written(void)
{
    write_test_file("in.gml",
                    "graph [ node [ id 0 ] node [ id 1 ] edge [ source 1 target 0 "
                    "latency_ns 5 bandwidth_bps 1000 loss 0.25 relationship \"customer\" ] ]\n");
    REQUIRE(
        shell("for e in topo csv gml graphml; do oocsim convert in.gml -o out.$e; done").status ==
        0);
    CHECK_TEXT(read_test_file(test_path("out.csv"), NULL),
               "source,target,latency_ns,bandwidth_bps,loss,relationship\n"
               "0,1,5,1000,0.250000000,provider\n");
    check_same("in.gml", "out.topo");
    check_same("in.gml", "out.gml");
    check_same("in.gml", "out.graphml");
}

static void a_metis_graph_lists_each_link_at_both_ends(void)
{
    write_awkward();
    CHECK_CONTAINS(shell("oocsim convert in.csv -o out.graph").err, "no names or latencies");
    CHECK_TEXT(read_test_file(test_path("out.graph"), NULL), "8 4\n2 3\n1\n1\n5\n4\n7\n6\n\n");
}

static void refuses_what_it_cannot_write_and_leaves_no_file(void)
{
    static const char *const cases[][2] = {{"in.csv", "needs a file to write"},
                                           {"in.csv -o out.txt", "must end in .topo"},
                                           {"in.csv -o ./in.csv", "would replace the topology"},
                                           {"in.csv -o out.graphml", "U+0001, which XML forbids"}};
    write_test_file("in.csv", "source,target,latency\na\x01z,b,1\n");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct outcome outcome = shell("oocsim convert %s", cases[i][0]);
        CHECK_EQUAL(outcome.status, 2);
        CHECK_CONTAINS(outcome.err, cases[i][1]);
    }
    CHECK_TEXT(shell("ls").out, "in.csv\n");
}

SUITE("topo/convert", TEST(awkward_names_and_latencies_come_back),
      TEST(bandwidth_loss_and_relationships_are_written),
      TEST(a_metis_graph_lists_each_link_at_both_ends),
      TEST(refuses_what_it_cannot_write_and_leaves_no_file))
