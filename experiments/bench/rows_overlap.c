/* How well the disk hides behind the events, and how near it comes to its limit when it cannot. */
#include "experiments/bench/baseline.h"
#include "experiments/bench/scratch.h"
#include "experiments/bench/table.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#define ENTITIES (5 * MILLION)

static bool add_utilization(struct bench *bench, const char *title, double target,
                            const struct side *side, uint64_t until_ns, struct error *error)
{
    return table_add(
        bench, (struct line){title, side_median(side, "cpu_utilization"), AT_LEAST, target}, error,
        "disk wait %.3f, synchronisation %.3f, overhead %.3f of %.1f s; until %s",
        side_median(side, "io_wait"), side_median(side, "sync_wait"), side_median(side, "overhead"),
        side_median(side, "wall_s"), format_time(until_ns).text);
}

static bool measure_costly_events(struct bench *bench, struct error *error)
{
    const struct baseline baseline = baseline_of(bench, ENTITIES);
    /* A steady state would take minutes. This cuts bursts short, which only adds I/O an event. */
    const uint64_t until_ns = scaled_ns(bench, 20 * MS);
    struct side side = baseline_side(bench, &baseline, "--set cost=50us", until_ns, "10%");
    side.once = true;
    return baseline_prepare(bench, &baseline, error) && sides_run(bench, &side, 1, error) &&
           add_utilization(bench, "baseline 5M at 10%, 50us: CPU utilization", 0.97, &side,
                           until_ns, error);
}

static bool measure_cheap_events(struct bench *bench, struct error *error)
{
    const struct baseline baseline = baseline_of(bench, ENTITIES);
    const uint64_t until_ns = scaled_ns(bench, 100 * MS);
    struct side sides[] = {baseline_side(bench, &baseline, "--set cost=5us", until_ns, "10%"),
                           baseline_side(bench, &baseline, "--set cost=5us", until_ns, NULL)};
    sides[0].once = sides[1].once = true;
    if (!baseline_prepare(bench, &baseline, error) ||
        !sides_run(bench, sides, COUNT_OF(sides), error) ||
        !sides_agree(&sides[0], &sides[1], error))
        return false;
    const double on_disk_s = side_median(&sides[0], "wall_s");
    const double in_memory_s = side_median(&sides[1], "wall_s");
    const struct line slowdown = {"baseline 5M at 10%, 5us: time over in memory",
                                  on_disk_s / in_memory_s, AT_MOST, 1.15};
    return add_utilization(bench, "baseline 5M at 10%, 5us: CPU utilization", 0.90, &sides[0],
                           until_ns, error) &&
           table_add(bench, slowdown, error, "%.2f s; in memory %.2f s; until %s", on_disk_s,
                     in_memory_s, format_time(until_ns).text);
}

static json_t *parse_fio(const char *output)
{
    /* Notices may come before the object. */
    const char *start = strchr(output, '{');
    json_t *all = start ? json_loads(start, JSON_DISABLE_EOF_CHECK, NULL) : NULL;
    const json_t *group = json_array_get(json_object_get(all, "jobs"), 0);
    const double rate = figure(json_object_get(group, "read"), "bw_bytes") +
                        figure(json_object_get(group, "write"), "bw_bytes");
    json_decref(all);
    return isfinite(rate) ? json_pack("{sf}", "bytes_per_s", rate) : NULL;
}

struct disk_limit {
    bool in_huge_pages;
    uint64_t request_bytes;
    double bytes_per_s;
    uint32_t depth;
};

/* The run's traffic: a file for each processor, and its share of reads. */
static struct command fio_command(const struct bench *bench, const struct side *run,
                                  uint64_t request_bytes, uint32_t depth)
{
    const double jobs = side_median(run, "processors");
    const uint64_t file_bytes = (uint64_t)(side_median(run, "problem_bytes") / jobs);
    struct command command = {.parse = parse_fio};
    command_add_word(&command, bench->fio);
    command_add(&command,
                "--name=limit --filename_format=fio/$jobnum --ioengine=io_uring --direct=1 "
                "--rw=randrw --rwmixread=%.0f --bs=%" PRIu64 " --size=%" PRIu64 " --numjobs=%.0f "
                "--iodepth=%" PRIu32 " --time_based --runtime=%" PRIu64 "ms --thread "
                "--group_reporting --output-format=json",
                100 * side_median(run, "read_bytes") / side_moved_bytes(run), request_bytes,
                round_up(file_bytes, request_bytes), jobs, depth,
                max_u64(scaled_ns(bench, 4 * SECOND) / MS, 100));
    return command;
}

static bool find_limit(struct bench *bench, const struct side *run, struct disk_limit *limit,
                       struct error *error)
{
    static const uint32_t depths[] = {2, 8, 32};
    const double requests = side_median(run, "loads") + side_median(run, "stores");
    if (!(requests > 0))
        return fail(error, "the run did not use the disk; use a larger --scale");
    limit->request_bytes = round_up((uint64_t)(side_moved_bytes(run) / requests), PAGE_BYTES);
    for (size_t i = 0; i < COUNT_OF(depths); i++) {
        struct command command = fio_command(bench, run, limit->request_bytes, depths[i]);
        command.wants_huge_pages = limit->in_huge_pages;
        const json_t *output = child_run(bench, &command, error);
        if (!output)
            return false;
        if (figure(output, "bytes_per_s") > limit->bytes_per_s) {
            limit->bytes_per_s = figure(output, "bytes_per_s");
            limit->depth = depths[i];
        }
    }
    return true;
}

static bool add_disk_rate(struct bench *bench, const char *title, const struct side *side,
                          const struct disk_limit *limit, uint64_t until_ns, struct error *error)
{
    const double rate = side_moved_bytes(side) / side_median(side, "wall_s");
    return table_add(bench, (struct line){title, rate / limit->bytes_per_s, AT_LEAST, 0.85}, error,
                     "%s/s until %s; fio %s/s at depth %u; requests of %s",
                     format_size((uint64_t)rate).text, format_time(until_ns).text,
                     format_size((uint64_t)limit->bytes_per_s).text, limit->depth,
                     format_size(limit->request_bytes).text);
}

static bool measure_disk_rate(struct bench *bench, struct error *error)
{
    const struct baseline baseline = baseline_of(bench, ENTITIES);
    const uint64_t until_ns = scaled_ns(bench, 200 * MS);
    struct side side = baseline_side(bench, &baseline, "", until_ns, "10%");
    side.once = true;
    /* Blocks lie in huge pages, which make for fewer and larger segments in a request. */
    struct disk_limit plain = {0}, huge = {.in_huge_pages = true};
    const bool ok = baseline_prepare(bench, &baseline, error) &&
                    sides_run(bench, &side, 1, error) && find_limit(bench, &side, &plain, error) &&
                    find_limit(bench, &side, &huge, error);
    scratch_remove(bench, "fio");
    return ok &&
           add_disk_rate(bench, "baseline 5M at 10%, 0s: disk rate over fio's", &side, &plain,
                         until_ns, error) &&
           add_disk_rate(bench, "the same, with fio in huge pages", &side, &huge, until_ns, error);
}

static const char *missing_fio(const struct bench *bench)
{
    return bench->fio[0] ? NULL : "fio is not on the PATH";
}

const struct row overlap_rows[] = {
    {"cost-50us", measure_costly_events, NULL, ENTITIES, false},
    {"cost-5us", measure_cheap_events, NULL, ENTITIES, false},
    {"disk", measure_disk_rate, missing_fio, ENTITIES, false},
    {0},
};
