/* Networks that are larger than memory, or that come in no helpful order. */
#include "base/random.h"
#include "experiments/bench/baseline.h"
#include "experiments/bench/scratch.h"
#include "experiments/bench/table.h"

#include <inttypes.h>
#include <stdlib.h>

#define BUDGET "2G"
#define BUDGET_BYTES (2 * GIB)
/* What every command promises: its resident set stays under the budget plus 32 MiB. */
#define MOST_RSS_SHARE (1 + (double)(32 * MIB) / (double)BUDGET_BYTES)
#define PREPARATION_S 300
#define SHUFFLED_CSV "shuffled.csv"
#define SHUFFLED_NET "shuffled.net"

static bool add_memory(struct bench *bench, const char *title, const json_t *output,
                       const char *more, struct error *error)
{
    const double rss_bytes = figure(output, "max_rss_bytes");
    return table_add(
        bench, (struct line){title, rss_bytes / (double)BUDGET_BYTES, AT_MOST, MOST_RSS_SHARE},
        error, "peak RSS %s; %.1f s%s", format_size((uint64_t)rss_bytes).text,
        figure(output, "elapsed_s"), more);
}

static bool prepare_past_ram(struct bench *bench, const struct baseline *baseline,
                             struct error *error)
{
    const json_t *generated = baseline_generate(bench, baseline, "--memory " BUDGET, error);
    if (!generated || !add_memory(bench, "generate 40M: RSS over " BUDGET, generated, "", error))
        return false;
    const json_t *cut =
        partition_file(bench, baseline->topo, baseline->net, "--memory " BUDGET, error);
    if (!cut || !add_memory(bench, "partition 40M: RSS over " BUDGET, cut, "", error))
        return false;
    const double both_s = figure(generated, "elapsed_s") + figure(cut, "elapsed_s");
    const struct line line = {"generate and partition 40M: time over 5 min", both_s / PREPARATION_S,
                              AT_MOST, 1};
    return table_add(bench, line, error, "%.1f s", both_s);
}

static bool run_past_ram(struct bench *bench, const struct baseline *baseline, struct error *error)
{
    const uint64_t until_ns = scaled_ns(bench, 200 * MS);
    struct side side = baseline_side(bench, baseline, "", until_ns, BUDGET);
    side.once = true;
    if (!sides_run(bench, &side, 1, error))
        return false;
    char more[256];
    snprintf(more, sizeof more, ", %.1f s of it set-up; a problem of %s; %s events/s until %s",
             side_median(&side, "setup_s"),
             format_size((uint64_t)side_median(&side, "problem_bytes")).text,
             format_rate(side_median(&side, "events_per_s")).text, format_time(until_ns).text);
    return add_memory(bench, "run 40M: RSS over " BUDGET, side.outputs[0], more, error);
}

static bool measure_past_ram(struct bench *bench, struct error *error)
{
    const struct baseline baseline = baseline_of(bench, 40 * MILLION);
    bool ok = prepare_past_ram(bench, &baseline, error);
    scratch_remove(bench, baseline.topo);
    ok = ok && run_past_ram(bench, &baseline, error);
    scratch_remove(bench, baseline.net);
    return ok;
}

/* Writes the links in a random order, each way round at random, between renamed entities. */
static void print_shuffled(FILE *file, struct link_list *list, uint32_t *names, uint64_t entities)
{
    struct random random = random_stream(1, 0);
    for (uint32_t i = 0; i < entities; i++) {
        const uint64_t other = random_below(&random, i + UINT64_C(1));
        names[i] = names[other];
        names[other] = i;
    }
    fputs("source,target,latency_ns\n", file);
    for (size_t left = list->count; left > 0; left--) {
        struct plain_link *link = &list->links[random_below(&random, left)];
        const bool turned = random_below(&random, 2);
        fprintf(file, "%" PRIu32 ",%" PRIu32 ",%" PRIu64 "\n", names[turned ? link->b : link->a],
                names[turned ? link->a : link->b], link->latency_ns);
        *link = list->links[left - 1];
    }
}

static bool write_shuffled(const struct bench *bench, const struct baseline *baseline,
                           struct error *error)
{
    struct link_list list;
    if (!baseline_read_links(bench, baseline, &list, error))
        return false;
    uint32_t *names = calloc(baseline->entities, sizeof *names);
    const bool has_memory = names || fail_memory(error);
    FILE *file = has_memory ? scratch_open(bench, SHUFFLED_CSV, "w", error) : NULL;
    if (file)
        print_shuffled(file, &list, names, baseline->entities);
    free(names);
    free(list.links);
    return file && scratch_finish(file, SHUFFLED_CSV, error);
}

static bool measure_shuffled(struct bench *bench, struct error *error)
{
    const struct baseline baseline = baseline_of(bench, 5 * MILLION);
    if (!baseline_generate(bench, &baseline, "", error))
        return false;
    const json_t *ordered =
        partition_file(bench, baseline.topo, baseline.net, "--memory " BUDGET, error);
    if (!ordered || !write_shuffled(bench, &baseline, error))
        return false;
    const json_t *shuffled =
        partition_file(bench, SHUFFLED_CSV, SHUFFLED_NET, "--memory " BUDGET, error);
    scratch_remove(bench, SHUFFLED_CSV);
    scratch_remove(bench, SHUFFLED_NET);
    if (!shuffled)
        return false;
    if (figure(shuffled, "entities") != figure(ordered, "entities") ||
        figure(shuffled, "links") != figure(ordered, "links"))
        return fail(error, "shuffling changed the number of entities or links");
    const double after = figure(shuffled, "reload_rate_per_s");
    const double before = figure(ordered, "reload_rate_per_s");
    const struct line line = {"reload rate of 5M, shuffled over in order", after / before, AT_MOST,
                              1.1};
    return table_add(bench, line, error, "%.2f/s; in order %.2f/s", after, before) &&
           add_memory(bench, "partition 5M shuffled: RSS over " BUDGET, shuffled, "", error);
}

const struct row large_rows[] = {
    {"past-ram", measure_past_ram, NULL, 40 * MILLION, true},
    {"shuffled", measure_shuffled, NULL, 2 * MILLION, true},
    {0},
};
