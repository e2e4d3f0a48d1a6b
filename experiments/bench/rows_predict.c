/* predict and tune against real runs. */
#include "experiments/bench/baseline.h"
#include "experiments/bench/table.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define SLOWDOWN 1.25
/* The ratio between the budgets of a sweep. */
#define SWEEP_STEP 1.25

/* The end time keeps a run to a few seconds. */
struct grain {
    const char *cost;
    uint64_t until_ns;
    bool is_repeated; /* as it depends on the disk, whose rate wanders */
};

static struct command modelling(const struct bench *bench, const char *verb,
                                const struct baseline *baseline, uint64_t until_ns)
{
    struct command command = {0};
    command_add_word(&command, bench->oocsim);
    command_add(&command, "%s %s --json --disk . --model poisson --until %s", verb, baseline->net,
                format_time_exact(scaled_ns(bench, until_ns)).text);
    return command;
}

static struct side real_side(const struct bench *bench, const struct baseline *baseline,
                             struct grain grain, const char *memory)
{
    struct side side = baseline_side(bench, baseline, "", scaled_ns(bench, grain.until_ns), memory);
    command_add(&side.command, "--set cost=%s", grain.cost);
    side.once = !grain.is_repeated;
    return side;
}

/* ---- predict ---- */

/* The worst of one figure over the budgets, and each as "predicted/real". */
struct errors {
    double worst;
    char text[160];
};

static void note(struct errors *errors, double error, const char *memory, double predicted,
                 double real)
{
    const size_t used = strlen(errors->text);
    snprintf(errors->text + used, sizeof errors->text - used, "%s%s %.2f/%.2f", used ? ", " : "",
             memory, predicted, real);
    if (!(fabs(error) <= errors->worst))
        errors->worst = fabs(error);
}

static bool compare_at(struct bench *bench, const struct baseline *baseline, struct grain grain,
                       struct error *error)
{
    static const char *const memories[] = {"5%", "10%", "25%", "50%"};
    struct errors wall = {0}, cpu = {0};
    for (size_t i = 0; i < COUNT_OF(memories); i++) {
        struct side sides[] = {{.command = modelling(bench, "predict", baseline, grain.until_ns),
                                .once = !grain.is_repeated},
                               real_side(bench, baseline, grain, memories[i])};
        command_add(&sides[0].command,
                    "--set cost=%s --memory %s --threads %d --disk-model measure", grain.cost,
                    memories[i], BENCH_THREADS);
        if (!sides_run(bench, sides, COUNT_OF(sides), error))
            return false;
        const double wall_s[] = {side_median(&sides[0], "wall_s"),
                                 side_median(&sides[1], "wall_s")};
        const double used[] = {side_median(&sides[0], "cpu_utilization"),
                               side_median(&sides[1], "cpu_utilization")};
        note(&wall, wall_s[0] / wall_s[1] - 1, memories[i], wall_s[0], wall_s[1]);
        note(&cpu, used[0] - used[1], memories[i], used[0], used[1]);
    }
    char titles[2][64];
    snprintf(titles[0], sizeof titles[0], "worst error in wall time, cost=%s", grain.cost);
    snprintf(titles[1], sizeof titles[1], "worst error in CPU utilization, cost=%s", grain.cost);
    return table_add(bench, (struct line){titles[0], wall.worst, AT_MOST, 0.15}, error,
                     "predicted/real seconds: %s", wall.text) &&
           table_add(bench, (struct line){titles[1], cpu.worst, AT_MOST, 0.10}, error,
                     "predicted/real: %s", cpu.text);
}

static bool measure_accuracy(struct bench *bench, struct error *error)
{
    static const struct grain grains[] = {{"0s", 500 * MS, true},
                                          {"2us", 150 * MS, false},
                                          {"10us", 40 * MS, false},
                                          {"50us", 8 * MS, false}};
    const struct baseline baseline = baseline_of(bench, MILLION);
    bool ok = baseline_prepare(bench, &baseline, error);
    for (size_t i = 0; ok && i < COUNT_OF(grains); i++)
        ok = compare_at(bench, &baseline, grains[i], error);
    return ok;
}

static bool measure_speed(struct bench *bench, struct error *error)
{
    static const char *const policies[] = {"adaptive", "paper"};
    const struct baseline baseline = baseline_of(bench, 5 * MILLION);
    bool ok = baseline_prepare(bench, &baseline, error);
    for (size_t i = 0; ok && i < COUNT_OF(policies); i++) {
        struct command command = modelling(bench, "predict", &baseline, 10 * SECOND);
        command_add(
            &command,
            "--processors 10 --memory 10%% --event-cost 50us --disk-model atlas10k --policy %s",
            policies[i]);
        const json_t *output = child_run(bench, &command, error);
        char title[64];
        snprintf(title, sizeof title, "predict 5M on 10, %s: time over 10 s", policies[i]);
        ok = output &&
             table_add(bench, (struct line){title, figure(output, "elapsed_s") / 10, AT_MOST, 1},
                       error, "%.1f s for %.0f bursts; %s modelled", figure(output, "elapsed_s"),
                       figure(output, "bursts"),
                       format_time((uint64_t)figure(output, "modelled_ns")).text);
    }
    return ok;
}

/* ---- tune ---- */

struct sweep {
    struct bench *bench;
    const struct baseline *baseline;
    struct grain grain;
    double least_bytes; /* filled by real_slowdown */
};

/* The run in memory is made anew each time, as the machine's speed drifts. */
static bool real_slowdown(struct sweep *sweep, double bytes, double *slowdown, struct error *error)
{
    char memory[32];
    snprintf(memory, sizeof memory, "%.0f", bytes);
    struct side sides[] = {real_side(sweep->bench, sweep->baseline, sweep->grain, NULL),
                           real_side(sweep->bench, sweep->baseline, sweep->grain, memory)};
    if (!sides_run(sweep->bench, sides, COUNT_OF(sides), error) ||
        !sides_agree(&sides[0], &sides[1], error))
        return false;
    *slowdown = side_median(&sides[1], "wall_s") / side_median(&sides[0], "wall_s");
    sweep->least_bytes = side_median(&sides[0], "least_memory_bytes");
    return true;
}

/* Steps down from the advice while real runs are fast enough. Where the advice itself was not,
 * the least is more, and the ratio of 1 that follows is a bound. */
static bool sweep_from(struct sweep *sweep, double *bytes, double slowdown, struct error *error)
{
    const double least_bytes = sweep->least_bytes;
    while (slowdown <= SLOWDOWN && *bytes > 1.02 * least_bytes) {
        const double lower_bytes = fmax(*bytes / SWEEP_STEP, least_bytes);
        if (!real_slowdown(sweep, lower_bytes, &slowdown, error))
            return false;
        if (slowdown <= SLOWDOWN)
            *bytes = lower_bytes;
    }
    return true;
}

static bool tune_at(struct bench *bench, const struct baseline *baseline, struct grain grain,
                    struct error *error)
{
    struct sweep sweep = {bench, baseline, grain, 0};
    struct command command = modelling(bench, "tune", baseline, grain.until_ns);
    command_add(&command, "--set cost=%s --threads %d --slowdown %g", grain.cost, BENCH_THREADS,
                SLOWDOWN);
    const json_t *advice = child_run(bench, &command, error);
    if (!advice)
        return false;
    const double advised_bytes = figure(advice, "memory_bytes");
    double slowdown, found_bytes = advised_bytes;
    if (!real_slowdown(&sweep, advised_bytes, &slowdown, error) ||
        !sweep_from(&sweep, &found_bytes, slowdown, error))
        return false;
    char titles[2][64];
    snprintf(titles[0], sizeof titles[0], "real slowdown over that asked, cost=%s", grain.cost);
    snprintf(titles[1], sizeof titles[1], "advice over a sweep's least, cost=%s", grain.cost);
    return table_add(bench, (struct line){titles[0], slowdown / SLOWDOWN, AT_MOST, 1.1}, error,
                     "%.2f real, %.2f predicted, %g asked", slowdown,
                     figure(advice, "predicted_slowdown"), SLOWDOWN) &&
           table_add(bench, (struct line){titles[1], advised_bytes / found_bytes, AT_MOST, 1.5},
                     error, "%s advised; %s%s found", format_size((uint64_t)advised_bytes).text,
                     slowdown > SLOWDOWN ? "over " : "", format_size((uint64_t)found_bytes).text);
}

static bool measure_tuning(struct bench *bench, struct error *error)
{
    static const struct grain grains[] = {
        {"1us", 200 * MS, true}, {"5us", 80 * MS, false}, {"50us", 10 * MS, false}};
    const struct baseline baseline = baseline_of(bench, MILLION);
    bool ok = baseline_prepare(bench, &baseline, error);
    for (size_t i = 0; ok && i < COUNT_OF(grains); i++)
        ok = tune_at(bench, &baseline, grains[i], error);
    return ok;
}

const struct row predict_rows[] = {
    {"predict", measure_accuracy, NULL, 2 * MILLION, false},
    {"predict-speed", measure_speed, NULL, MILLION, false},
    {"tune", measure_tuning, NULL, 2 * MILLION, false},
    {0},
};
