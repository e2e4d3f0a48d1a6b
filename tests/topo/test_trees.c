/* GraphML and node-link JSON, and the attributes that they share with GML. */
#include "tests/topo/loaded.h"

static const struct topo_options plain = {0};

static struct loaded load_text(const char *text)
{
    return load(write_test_file("in", text), plain);
}

static void refused(const char *text, const char *cause)
{
    check_refused(write_test_file("in", text), plain, cause);
}

static const char *repeated(char byte, size_t count)
{
    char *run = calloc(count + 1, 1);
    REQUIRE(run);
    const char *text = text_of("%s", (char *)memset(run, byte, count));
    free(run);
    return text;
}

static void check_detailed_link(const char *text)
{
    const struct loaded loaded = load_text(text);
    CHECK_TEXT(loaded.names, "a&\"b|\xc3\xa9\xf0\x9f\x98\x80|");
    REQUIRE(loaded.link_count == 1);
    CHECK_EQUAL(loaded.links[0].latency_ns, 1234567);
    CHECK_EQUAL(loaded.links[0].bandwidth_bps, UINT64_C(9007199254740993));
    CHECK_EQUAL(loaded.links[0].loss_ppb, 250000000);
    CHECK_EQUAL(loaded.links[0].relationship, TOPO_PROVIDER);
    free(loaded.links);
}

static void three_formats_agree_on_attributes(void)
{
    check_detailed_link("graph [ node [ id 0 entity \"a&amp;&quot;b\" ]"
                        "node [ id 1 entity \"&#233;&#128512;\" ] edge [ source 1 target 0 "
                        "latency_ns 1234567 bandwidth_bps 9007199254740993 loss 0.25 "
                        "relationship \"customer\" ] ]");
    check_detailed_link(
        "\n<?xml version='1.0' encoding='ISO-8859-1'?><graphml>"
        "<key id='d0' for='node' attr.name='asn'/><key id='d0' for='edge' attr.name='latency_ns'/>"
        "<key id='d1' attr.name='loss'><default>0.25</default></key>"
        "<key id='d2' attr.name='relationship'><default>peer</default></key>"
        "<graph><node id='a&amp;\"b'/><node id='\xe9&#128512;'/>"
        "<edge source='a&amp;\"b' target='\xe9&#128512;'><data key='d0'>\n 1234567\n</data>"
        "<data key='bandwidth_bps'>9007199254740993</data><data key='d2'>provider</data>"
        "</edge></graph></graphml>");
    check_detailed_link(
        "{\"graph\": {\"stats\": {\"links\": 7}, \"nodes\": [1]}, \"edges\": [{\"x\": {\"delay\": "
        "[1, NaN]}, \"latency_ns\": 1234567, \"bandwidth_bps\": 9007199254740993, \"dist\": null,"
        "\"loss\": 2.5e-1, \"relationship\": \"provider\", \"source\": \"a&\\\"b\", "
        "\"target\": \"\\u00e9\\ud83d\\ude00\"}], \"nodes\": [{\"id\": \"a&\\\"b\"}]}");
}

static void check_one_link(const char *text, const char *names, uint32_t a, uint32_t b, double ns)
{
    const struct loaded loaded = load_text(text);
    CHECK_TEXT(loaded.names, names);
    REQUIRE(loaded.link_count == 1);
    CHECK_EQUAL(loaded.links[0].a, a);
    CHECK_EQUAL(loaded.links[0].b, b);
    CHECK_NEAR(loaded.links[0].latency_ns, ns, 1);
    free(loaded.links);
}

static void json_ends_are_ids_or_positions(void)
{
    const char *nodes = "\"nodes\":[{\"id\":2},{\"id\":0},{\"id\":1}]";
    const char *links = "\"links\":[{\"source\":0,\"target\":1}]";
    const char *named = "\"nodes\":[{\"id\":\"x\"},{\"name\":\"y\"}]";
    check_one_link(text_of("{\"graph\":{},%s,%s}", nodes, links), "2|0|1|", 1, 2, 1e6);
    check_one_link(text_of("{\"graph\":[],%s,%s}", nodes, links), "2|0|1|", 0, 1, 1e6);
    check_one_link(text_of("{%s,%s}", named, links), "x|y|", 0, 1, 1e6);
    refused(text_of("{%s,\"nodes\":[\"x\",\"y\"]}", links), "must come first");
    refused(text_of("{\"nodes\":[1,2],%s}", links), "no node's id");
    /* 60 degrees of a meridian; with the order reversed it would be less. */
    check_one_link("{\"nodes\":[{\"id\":[0,1],\"pos\":[50,0]},{\"id\":[0,2],\"pos\":[50,60]}],"
                   "\"edges\":[{\"source\":[0,1],\"target\":[0,2]}]}",
                   "[0,1]|[0,2]|", 0, 1, 6371 * 5000 * 3.14159265358979 / 3);
}

static void graphml_groups_are_flattened(void)
{
    check_one_link("<!DOCTYPE graphml SYSTEM 'absent.dtd'><graphml><graph><node id='g'>"
                   "<data key='x'><y:node/></data><graph><node id='a'/></graph></node>"
                   "<edge source='a' target='b'/></graph></graphml>",
                   "g|a|b|", 1, 2, 1e6);
}

static void a_weight_is_a_latency_only_when_asked(void)
{
    const char *path =
        write_test_file("in", "{\"links\":[{\"source\":1,\"target\":2,\"weight\":7}]}");
    struct loaded loaded = load(path, plain);
    CHECK_EQUAL(loaded.summary.notes.latencies_defaulted, 1);
    CHECK_CONTAINS(loaded.notices, "--latency-column weight");
    free(loaded.links);
    loaded = load(path, (struct topo_options){.latency_column = "weight"});
    CHECK_EQUAL(loaded.links[0].latency_ns, 7000000);
    free(loaded.links);
    check_refused(path, (struct topo_options){.latency_column = "rtt"}, "no edge has the key");
}

static void bad_files_are_refused_with_their_line(void)
{
    refused("<graphml>\n<graph>\n<node id='a'/>\n", "in:3: the file ends before");
    refused("\n<graphml><graph>\n<edge source='a' target='b'>\n<data key='delay'>-1</data>",
            "in:4: latency \"-1\" is negative");
    refused("<graphml><graph>\n<edge source='a'>\n</edge>", "in:2: the edge has no target");
    refused("<graphml><graph>\n</node>", "in:2: bad XML");
    refused("<graphml><graph/><graph/>", "a second graph");
    refused("<graphml><graph><hyperedge/>", "hyperedges");
    refused("<!DOCTYPE graphml [<!ENTITY e SYSTEM 'in'>]><graphml>&e;</graphml>", "DOCTYPE");
    refused(text_of("<graphml a='%s'/>", repeated('x', 2 * MIB)), "limit of 1 MiB");
    refused("{\"edges\": [\n{\"source\": 1,\n", "in:2: the file ends before the { of line 2");
    refused("{\"edges\": [\n{\"delay\": NaN}]}", "in:2: latency \"NaN\" is not a number");
    refused("{\"edges\": [\n{\"delay\": 1,5}]}", "in:2: expected a key");
    refused("{\"edges\": [{\"loss\": 2}]}", "is not from 0 to 1");
    refused("{\"edges\": []}\n{}", "in:2: expected the end");
    refused("{\"nodes\": [], \"adjacency\": []}", "not node-link JSON");
    refused("{\"a\": \"\\u12\"}", "an escape");
    refused(text_of("{\"a\": %s", repeated('[', 200)), "limit of 100");
    refused(text_of("{\"a\": \"%s\"}", repeated('x', 2 * MIB)), "limit of 1 MiB");
    refused("graph [ node [ id 0 entity \"a\" ]\nnode [ id 2 entity \"b\" ] ]", "in:2: the nodes");
    refused("graph [ node [ id 0 entity \"a\" ]\nedge [ source 0 target 1 ] ]", "in:2: an end");
}

SUITE("topo/trees", TEST(three_formats_agree_on_attributes), TEST(json_ends_are_ids_or_positions),
      TEST(graphml_groups_are_flattened), TEST(a_weight_is_a_latency_only_when_asked),
      TEST(bad_files_are_refused_with_their_line))
