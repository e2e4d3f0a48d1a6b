#include "engine/directory.h"
#include "tests/support/engine_run.h"
#include "tests/support/suite.h"

#include <stdlib.h>

static void check_shares(const struct net *net, uint32_t processors)
{
    struct directory directory;
    struct error error;
    REQUIRE_OK(directory_init(&directory, net, processors, &error), &error);
    const uint32_t *first = directory.first_cluster;
    CHECK_EQUAL(first[0], 0);
    REQUIRE(first[processors] == net_summary(net)->clusters);
    for (uint32_t processor = 0; processor < processors; processor++) {
        CHECK(first[processor] < first[processor + 1]);
        for (uint32_t cluster = first[processor]; cluster < first[processor + 1]; cluster++)
            CHECK_EQUAL(directory.owners[cluster], processor);
    }
    directory_free(&directory);
}

/* The clusters' own records say where each entity is. */
static void check_addresses(const struct net *net)
{
    struct directory directory;
    struct error error;
    REQUIRE_OK(directory_init(&directory, net, 1, &error), &error);
    REQUIRE_OK(directory_add_entities(&directory, net, &error), &error);
    for (uint32_t cluster = 0; cluster < net_summary(net)->clusters; cluster++) {
        void *buffer = aligned_alloc(PAGE_BYTES, net_record_bytes(net, cluster));
        struct net_record record;
        REQUIRE(buffer);
        REQUIRE_OK(net_read_record(net, cluster, buffer, &record, &error), &error);
        for (uint32_t slot = 0; slot < net_cluster(net, cluster)->entities; slot++) {
            const struct address address = directory_find(&directory, record.entities[slot].id);
            CHECK(address.cluster == cluster && address.slot == slot);
        }
        free(buffer);
    }
    directory_free(&directory);
}

static void every_cluster_has_a_processor_and_every_entity_is_found(void)
{
    static const uint32_t cluster_sizes[] = {1, 7, 40, 200};
    for (uint32_t shape = 0; shape < GRAPH_SHAPES; shape++) {
        struct plain_graph graph = plain_graph_random((enum graph_shape)shape, 130, shape);
        struct net *net = net_of_graph(&graph, cluster_sizes[(shape + 2) % 4]);
        for (uint32_t processors = 1; processors <= net_summary(net)->clusters; processors++)
            check_shares(net, processors);
        check_addresses(net);
        net_close(net);
        plain_graph_free(&graph);
    }
}

static void equal_clusters_are_shared_evenly(void)
{
    struct error error;
    struct net *net = net_without_links(1000, 10, &error);
    REQUIRE_OK(net, &error);
    for (uint32_t processors = 1; processors < 20; processors++) {
        struct directory directory;
        REQUIRE_OK(directory_init(&directory, net, processors, &error), &error);
        for (uint32_t i = 0; i < processors; i++)
            CHECK_NEAR(directory.first_cluster[i + 1] - directory.first_cluster[i],
                       100.0 / processors, 1);
        directory_free(&directory);
    }
    net_close(net);
}

SUITE("engine/directory", TEST(every_cluster_has_a_processor_and_every_entity_is_found),
      TEST(equal_clusters_are_shared_evenly))
