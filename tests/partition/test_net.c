#include "partition/net_format.h"
#include "tests/partition/sample.h"

#define VERSION_1_FILE "tests/data/version1.net"

/* What VERSION_1_FILE holds, in clusters of 3: two triangles of mixed ids, and a lone entity. */
static struct sample triangles(void)
{
    struct sample sample = {.entities = 7, .named = true};
    for (uint32_t id = 0; id < 6; id++)
        join(&sample, id, (id + 2) % 6, (id + 1) * US);
    join(&sample, 0, 5, 40 * MS);
    *join(&sample, 2, 3, 0) = (struct topo_link){2, 3, 20 * MS, 1000000, 5, TOPO_CUSTOMER};
    normalise(&sample);
    return sample;
}

static bool append_name(void *context, uint32_t entity, const char *name, struct error *error)
{
    (void)error;
    const char **list = context;
    *list = text_of("%s%u=%s ", *list, entity, name);
    return true;
}

static const char *names_of(const struct net *net)
{
    struct error error;
    const char *list = "";
    CHECK(net_scan_names(net, append_name, (void *)&list, &error));
    return list;
}

static void reads_version_1(void)
{
    struct error error;
    CHECK(net_recognise(VERSION_1_FILE));
    struct net *net = net_open(VERSION_1_FILE, &error);
    REQUIRE_OK(net, &error);
    struct sample sample = triangles();
    free(check_network(net, &sample, 3));
    CHECK_TEXT(names_of(net), "0=n0 1=n1 2=n2 3=n3 4=n4 5=n5 6=n6 ");
    const struct net_description *description = net_description(net);
    CHECK_TEXT(description->source_format, "topo");
    CHECK_EQUAL(description->notes.link_records, 8);
    CHECK_EQUAL(description->survey.components, 2);
    CHECK_EQUAL(description->survey.latency_median_ns, 4500);
    CHECK_EQUAL(description->lookahead_min_ns, 20 * MS);

    struct net *fresh = partition_sample(&sample, 3, NULL);
    CHECK_EQUAL(net_summary(fresh)->fingerprint, net_summary(net)->fingerprint);
    net_close(fresh);
    net_close(net);
    free(sample.links);
}

static void makes_up_a_network_without_links(void)
{
    struct error error;
    struct net *net = net_without_links(1203, 600, &error);
    REQUIRE_OK(net, &error);
    CHECK_EQUAL(net_summary(net)->clusters, 3);
    CHECK(net_positions_are_ids(net));
    CHECK(net_read_neighbours(net, 0, 3, NULL, &error));
    CHECK_CONTAINS(names_of(net), " 1201=1201 1202=1202 ");
    const struct unpacked all = unpack(net);
    uint32_t wrong = 0;
    for (uint32_t id = 0; id < 1203; id++)
        wrong += all.cluster_of[id] != id / 600 || all.slot_of[id] != id % 600;
    CHECK_EQUAL(net_cluster(net, 2)->entities, 3);
    CHECK_EQUAL(net_cluster(net, 2)->links, 0);
    CHECK_EQUAL(wrong, 0);
    check_positions(net, &all);
    free(all.cluster_of);
    unpacked_free(&all);
    net_close(net);
    CHECK(!net_without_links(0, 500, &error));
    CHECK(!net_without_links(5, NET_MAX_CLUSTER_ENTITIES + 1, &error));
}

static bool read_all(const char *path, struct error *error)
{
    _Alignas(4096) char buffer[2 * PAGE_BYTES];
    struct net_neighbour neighbours[16];
    uint32_t positions[16];
    const char *names = "";
    struct net *net = net_open(path, error);
    bool ok = net && net_read_positions(net, positions, error) &&
              net_scan_names(net, append_name, (void *)&names, error);
    for (uint32_t i = 0; ok && i < net_summary(net)->clusters; i++) {
        struct net_record record;
        ok = net_read_record(net, i, buffer, &record, error) &&
             net_read_neighbours(net, i, 1, neighbours, error);
    }
    net_close(net);
    return ok;
}

static void check_refused(const void *data, size_t bytes, const char *cause)
{
    struct error error = {0};
    CHECK_THAT(!read_all(write_test_bytes("bad.net", data, bytes), &error), "accepted: %s", cause);
    CHECK_EQUAL(error.kind, ERROR_INPUT);
    CHECK_CONTAINS(error.message, "bad.net");
    CHECK_CONTAINS(error.message, cause);
}

/* The stored file has a page for each of its parts, in this order. */
struct image {
    struct net_header_page head;
    _Alignas(4096) struct net_entity entities[4];
    struct net_link links[8];
    struct net_quality qualities[8];
    _Alignas(4096) struct net_neighbour neighbours[1];
    _Alignas(4096) struct net_entry entries[3];
    _Alignas(4096) uint32_t positions[7];
    _Alignas(4096) unsigned char names[PAGE_BYTES];
};

static void load_image(struct image *image)
{
    size_t bytes;
    const char *data = read_test_file(VERSION_1_FILE, &bytes);
    REQUIRE(bytes == sizeof *image);
    memcpy(image, data, bytes);
    REQUIRE(image->entries[0].cluster.entities == 3 && image->entries[0].cluster.links == 8);
}

static void refuses_flipped_bits_and_short_files(void)
{
    struct image image;
    load_image(&image);
    for (size_t page = 0; page < sizeof image; page += PAGE_BYTES) {
        for (size_t at = page + 8; at < page + 32; at += 7) {
            ((char *)&image)[at] ^= 4;
            check_refused(&image, sizeof image, "is damaged");
            ((char *)&image)[at] ^= 4;
        }
        check_refused(&image, page + 100, "cut short");
    }
    check_refused("", 0, "not a network file");
    check_refused("source,target\n", 14, "not a network file");
    CHECK(!net_recognise(test_path("bad.net")));
    CHECK(!net_recognise(test_path("absent.net")));
}

static void reseal(struct image *image)
{
    image->entries[0].record_checksum = hash_bytes(
        image->entities, sizeof image->entities + sizeof image->links + sizeof image->qualities, 0);
    image->entries[0].neighbours_checksum =
        hash_bytes(image->neighbours, sizeof image->neighbours, 0);
    for (size_t page = 0; page < sizeof *image; page += PAGE_BYTES) {
        char *start = (char *)image + page;
        const uint64_t checksum = hash_bytes(start, PAGE_BYTES - 8, page);
        memcpy(start + PAGE_BYTES - 8, &checksum, 8);
    }
}

struct forgery {
    size_t offset, bytes;
    uint64_t value;
    const char *cause;
};

#define AT(field) offsetof(struct image, field), sizeof(((struct image *)0)->field)

/* With true checksums, so that only the checks of the content stand in the way. */
static void refuses_impossible_content(void)
{
    static const struct forgery forgeries[] = {
        {AT(head.header.version), 2, "version 2"},
        {AT(head.header.flags), 11, "header"},
        {AT(head.header.clusters), 4, "header"},
        {AT(head.header.entities), 4000000000, "header"},
        {AT(head.header.names.bytes), UINT64_MAX, "header"},
        {AT(head.header.links), 9, "add up"},
        {AT(entries[0].cluster.entities), 0, "add up"},
        {AT(entries[0].cluster.neighbours), 3, "add up"},
        {AT(entries[1].cluster.links), UINT32_MAX, "add up"},
        {AT(entries[1].cluster.first_position), 4, "add up"},
        {AT(entities[2].id), 7, "impossible entity or link"},
        {AT(entities[1].first_link), 9, "impossible entity or link"},
        {AT(entities[3].first_link), 7, "impossible entity or link"},
        {AT(links[0].latency_ns), 0, "impossible entity or link"},
        {AT(links[0].neighbour), 7, "impossible entity or link"},
        {AT(links[0].cluster), 3, "impossible entity or link"},
        {AT(links[0].back), 8, "impossible entity or link"},
        {AT(links[0].slot), 4, "impossible entity or link"},
        {AT(links[0].relationship), 5, "impossible entity or link"},
        {AT(neighbours[0].cluster), 0, "impossible neighbour"},
        {AT(neighbours[0].cluster), 3, "impossible neighbour"},
        {AT(neighbours[0].latency_ns), 0, "impossible neighbour"},
        {AT(positions[6]), 7, "in no cluster"},
        {AT(positions[6]), 0, "share a position"},
        {AT(names[0]), 0xff, "too long"},
    };
    struct image image;
    struct error error;
    load_image(&image);
    reseal(&image);
    REQUIRE_OK(read_all(write_test_bytes("good.net", &image, sizeof image), &error), &error);
    for (const struct forgery *forgery = forgeries; forgery < forgeries + COUNT_OF(forgeries);
         forgery++) {
        load_image(&image);
        memcpy((char *)&image + forgery->offset, &forgery->value, forgery->bytes);
        reseal(&image);
        check_refused(&image, sizeof image, forgery->cause);
    }
}

SUITE("partition/net", TEST(reads_version_1), TEST(makes_up_a_network_without_links),
      TEST(refuses_flipped_bits_and_short_files), TEST(refuses_impossible_content))
