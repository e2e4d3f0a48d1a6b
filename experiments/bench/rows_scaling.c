/* oocsim against itself: over policies, threads, entities and idle time. */
#include "experiments/bench/baseline.h"
#include "experiments/bench/scratch.h"
#include "experiments/bench/table.h"

#define LINE_LINKS 2000

static bool add_bytes(struct bench *bench, const char *title, double target,
                      const struct side pair[2], uint64_t until_ns, struct error *error)
{
    const double adaptive = side_moved_bytes(&pair[0]), paper = side_moved_bytes(&pair[1]);
    return table_add(bench, (struct line){title, adaptive / paper, AT_MOST, target}, error,
                     "adaptive %s; paper %s; until %s", format_size((uint64_t)adaptive).text,
                     format_size((uint64_t)paper).text, format_time(until_ns).text);
}

static bool measure_bytes(struct bench *bench, struct error *error)
{
    const struct baseline baseline = baseline_of(bench, MILLION);
    const uint64_t until_ns = scaled_ns(bench, 500 * MS);
    struct side sides[] = {baseline_side(bench, &baseline, "--policy adaptive", until_ns, "10%"),
                           baseline_side(bench, &baseline, "--policy paper", until_ns, "10%"),
                           baseline_side(bench, &baseline, "--policy adaptive", until_ns, "50%"),
                           baseline_side(bench, &baseline, "--policy paper", until_ns, "50%")};
    if (!baseline_prepare(bench, &baseline, error))
        return false;
    for (size_t i = 0; i < COUNT_OF(sides); i++) {
        sides[i].once = true; /* noise hardly changes a count of bytes */
        if (!sides_run(bench, &sides[i], 1, error) || !sides_agree(&sides[0], &sides[i], error))
            return false;
    }
    return add_bytes(bench, "bytes, adaptive over paper, 1M at 10%", 0.55, sides, until_ns,
                     error) &&
           add_bytes(bench, "bytes, adaptive over paper, 1M at 50%", 0.30, sides + 2, until_ns,
                     error);
}

static bool measure_threads(struct bench *bench, struct error *error)
{
    const struct baseline baseline = baseline_of(bench, MILLION);
    const uint64_t until_ns = scaled_ns(bench, SECOND);
    struct side sides[] = {baseline_side(bench, &baseline, "", until_ns, NULL),
                           side_of_run(bench, baseline.net, until_ns, NULL, 1)};
    command_add(&sides[1].command, "--model poisson");
    if (!baseline_prepare(bench, &baseline, error) ||
        !sides_run(bench, sides, COUNT_OF(sides), error) ||
        !sides_agree(&sides[0], &sides[1], error))
        return false;
    const double two = side_median(&sides[0], "events_per_s");
    const double one = side_median(&sides[1], "events_per_s");
    const struct line line = {"2 threads over 1, baseline 1M in memory", two / one, AT_LEAST, 1.8};
    return table_add(bench, line, error, "%s events/s; on one thread %s; until %s",
                     format_rate(two).text, format_rate(one).text, format_time(until_ns).text);
}

static bool measure_size(struct bench *bench, struct error *error)
{
    const struct baseline small = baseline_of(bench, MILLION);
    const struct baseline large = baseline_of(bench, 10 * MILLION);
    const uint64_t until_ns = scaled_ns(bench, 200 * MS);
    struct side sides[] = {baseline_side(bench, &small, "", until_ns, "10%"),
                           baseline_side(bench, &large, "", until_ns, "10%")};
    sides[1].once = true;
    if (!baseline_prepare(bench, &small, error) || !baseline_prepare(bench, &large, error) ||
        !sides_run(bench, sides, COUNT_OF(sides), error))
        return false;
    const double small_ns = (double)SECOND / side_median(&sides[0], "events_per_s");
    const double large_ns = (double)SECOND / side_median(&sides[1], "events_per_s");
    const struct line line = {"time an event, 10M over 1M, at 10%", large_ns / small_ns, AT_MOST,
                              1.2};
    return table_add(bench, line, error, "%.0f ns at 10M; %.0f ns at 1M; until %s", large_ns,
                     small_ns, format_time(until_ns).text);
}

static bool write_line(const struct bench *bench, const char *name, struct error *error)
{
    FILE *file = scratch_open(bench, name, "w", error);
    if (!file)
        return false;
    fputs("source,target,latency\n", file);
    for (uint32_t i = 0; i < LINE_LINKS; i++)
        fprintf(file, "%u,%u,%s\n", i, i + 1, i % 2 ? "10s" : "1us");
    return scratch_finish(file, name, error);
}

static bool measure_flood(struct bench *bench, struct error *error)
{
    const char *what = "line.csv --model flood --cluster-size 10";
    /* A percentage is raised to the least budget. */
    struct side sides[] = {side_of_run(bench, what, NEVER, "0.001%", BENCH_THREADS),
                           side_of_run(bench, what, NEVER, NULL, BENCH_THREADS)};
    sides[1].once = true;
    if (!write_line(bench, "line.csv", error) || !sides_run(bench, sides, COUNT_OF(sides), error) ||
        !sides_agree(&sides[0], &sides[1], error))
        return false;
    const double elapsed_s = side_median(&sides[0], "elapsed_s");
    const struct line line = {"flood on a line, least budget: time over 1 s", elapsed_s, AT_MOST,
                              1};
    return table_add(bench, line, error, "%.3f s for the whole command; %.0f bursts, %.0f loads",
                     elapsed_s, side_median(&sides[0], "bursts"), side_median(&sides[0], "loads"));
}

const struct row scaling_rows[] = {
    {"bytes", measure_bytes, NULL, 2 * MILLION, false},
    {"threads", measure_threads, NULL, MILLION, false},
    {"size", measure_size, NULL, 12 * MILLION, false},
    {"flood", measure_flood, NULL, 0, false},
    {0},
};
