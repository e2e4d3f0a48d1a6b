/* The public CSV, GML, GraphML and JSON files, against the counts of other readers in expected.tsv.
 */
#include "tests/topo/loaded.h"

enum column {
    NODES = 1,
    LINKS,
    RECORDS,
    SELF_LOOPS,
    COMPONENTS,
    UNIT = 9,
    MIN,
    MEDIAN,
    MAX,
    ZEROS,
    WITHOUT_VALUE,
    CONFLICTS,
    COLUMNS
};

static int compare_latencies(const void *left, const void *right)
{
    const struct topo_link *p = left;
    const struct topo_link *q = right;
    return (p->latency_ns > q->latency_ns) - (p->latency_ns < q->latency_ns);
}

static void check_file(char *const *row)
{
    double expected[COLUMNS];
    for (size_t i = 0; i < COLUMNS; i++)
        expected[i] = strtod(row[i], NULL);
    /* Links with no value then sort last. */
    struct topo_options options = {.default_latency_ns = TOPO_MAX_LATENCY_NS};
    double unit_ns = strncmp(row[UNIT], "km", 2) == 0 ? 5e3 : 1e6;
    if (strstr(row[UNIT], "ROUND TRIP")) {
        options.latency_column = "rtt_avg";
        options.round_trip = true;
        unit_ns /= 2;
    }
    const struct loaded loaded = load(public_topology(row[0]), options);
    const struct topo_notes *notes = &loaded.summary.notes;
    CHECK_EQUAL(loaded.summary.entities, expected[NODES]);
    CHECK_EQUAL(loaded.summary.links, expected[LINKS]);
    CHECK_EQUAL(notes->link_records, expected[RECORDS]);
    CHECK_EQUAL(notes->self_loops_dropped, expected[SELF_LOOPS]);
    CHECK_EQUAL(notes->duplicates_merged,
                expected[RECORDS] - expected[SELF_LOOPS] - expected[LINKS]);
    CHECK_EQUAL(notes->zero_latencies_raised, expected[ZEROS]);
    CHECK_EQUAL(notes->latencies_defaulted, expected[WITHOUT_VALUE]);
    /* The table's conflicts in this file are all far below a nanosecond. */
    const bool conflicts_vanish = strstr(row[0], "edges-v1") != NULL;
    CHECK_EQUAL(notes->conflicting_latencies, conflicts_vanish ? 0 : expected[CONFLICTS]);
    CHECK_EQUAL(count_components(&loaded), expected[COMPONENTS]);

    struct topo_link *links = loaded.links;
    const size_t count = loaded.link_count - notes->latencies_defaulted;
    qsort(links, loaded.link_count, sizeof *links, compare_latencies);
    if (count > 0) {
        /* Zero is raised to 1 us. */
        for (size_t i = MIN; i <= MEDIAN; i++)
            expected[i] = expected[i] > 0 ? expected[i] : 1e3 / unit_ns;
        CHECK_NEAR(links[0].latency_ns, expected[MIN] * unit_ns, 1);
        const uint64_t middle_two_ns =
            links[(count - 1) / 2].latency_ns + links[count / 2].latency_ns;
        CHECK_NEAR(middle_two_ns, 2 * expected[MEDIAN] * unit_ns, 2);
        CHECK_NEAR(links[count - 1].latency_ns, expected[MAX] * unit_ns, 3);
    }
    free(links);
}

/* No other format may pass for one of these. The table also lists files that are absent. */
static void check_not_misread(char *const *row)
{
    const char *path = text_of("%s/%s", public_topology("."), row[0]);
    struct loaded loaded;
    struct error error;
    if (!try_load(&loaded, path, (struct topo_options){0}, 64 * MIB, &error))
        return;
    CHECK_EQUAL(loaded.summary.entities, strtoull(row[NODES], NULL, 10));
    CHECK_EQUAL(loaded.summary.links, strtoull(row[LINKS], NULL, 10));
    free(loaded.links);
}

static void files_match_the_table(void)
{
    char *table = read_test_file(public_topology("expected.tsv"), NULL);
    uint32_t checked = 0;
    strsep(&table, "\n");
    while (table && *table) {
        char *line = strsep(&table, "\n");
        char *row[COLUMNS];
        for (size_t i = 0; i < COLUMNS; i++) {
            row[i] = strsep(&line, "\t");
            REQUIRE(row[i]);
        }
        if (strstr(row[0], ".gml") || strstr(row[0], ".graphml") || strstr(row[0], ".json") ||
            strstr(row[0], ".csv")) {
            check_file(row);
            checked++;
        } else {
            check_not_misread(row);
        }
    }
    CHECK(checked >= 10);
}

SUITE("topo/public", TEST(files_match_the_table))
