/* How fast an edge list is read, and how that grows with its size. */
#include "base/random.h"
#include "experiments/bench/child.h"
#include "experiments/bench/scratch.h"
#include "experiments/bench/table.h"

#include <inttypes.h>

#define LINKS_AN_ENTITY 10

/* Both ends are random, which leaves the reader and the sort no order to gain from. */
static bool write_list(const struct bench *bench, uint64_t entities, struct error *error)
{
    FILE *file = scratch_open(bench, "list.txt", "w", error);
    if (!file)
        return false;
    struct random random = random_stream(1, 0);
    for (uint64_t i = 0; i < LINKS_AN_ENTITY * entities; i++) {
        const uint64_t source = random_below(&random, entities);
        fprintf(file, "%" PRIu64 "\t%" PRIu64 "\n", source, random_below(&random, entities));
    }
    return scratch_finish(file, "list.txt", error);
}

static const json_t *import_list(struct bench *bench, uint64_t entities, struct error *error)
{
    struct command command = {0};
    command_add_word(&command, bench->oocsim);
    command_add(&command, "convert list.txt -o list.topo --memory 1G --json");
    const json_t *output =
        write_list(bench, entities, error) ? child_run(bench, &command, error) : NULL;
    scratch_remove(bench, "list.txt");
    scratch_remove(bench, "list.topo");
    return output;
}

static bool measure_import(struct bench *bench, struct error *error)
{
    const uint64_t entities = scaled_entities(bench, 5 * MILLION);
    const json_t *small = import_list(bench, max_u64(entities / 10, 2), error);
    const json_t *large = small ? import_list(bench, entities, error) : NULL;
    if (!large)
        return false;
    const double small_s = figure(small, "elapsed_s"), large_s = figure(large, "elapsed_s");
    const double rate = (double)(LINKS_AN_ENTITY * entities) / large_s;
    const double rss_bytes = figure(large, "max_rss_bytes");
    return table_add(
               bench,
               (struct line){"import 50M links: rate over 3M a second", rate / 3e6, AT_LEAST, 1},
               error, "%s links/s", format_rate(rate).text) &&
           table_add(bench,
                     (struct line){"import 50M links: RSS over 1G", rss_bytes / (double)GIB,
                                   AT_MOST, 1 + (double)(32 * MIB) / (double)GIB},
                     error, "peak RSS %s", format_size((uint64_t)rss_bytes).text) &&
           table_add(
               bench,
               (struct line){"import time, 50M links over 5M", large_s / small_s, AT_MOST, 12},
               error, "%.1f s; %.2f s", large_s, small_s);
}

const struct row import_rows[] = {
    {"import", measure_import, NULL, 3 * MILLION, true},
    {0},
};
