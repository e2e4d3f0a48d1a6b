/* Tests link the library alone, and a real run's shares depend on the machine. */
#include "cli/verdict.c" /* NOLINT(bugprone-suspicious-include) */
#include "tests/support/suite.h"

static const struct simulation_options defaults = {0};

/* One second out of core on two threads and two CPUs. The shares are percentages. */
static struct summary run_with(uint64_t cpu, uint64_t io_wait, uint64_t sync_wait)
{
    const uint64_t percent_ns = 2 * SECOND / 100;
    const struct activity activity = {.events = 1000,
                                      .loads = 10,
                                      .cpu_ns = cpu * percent_ns,
                                      .io_wait_ns = io_wait * percent_ns,
                                      .sync_wait_ns = sync_wait * percent_ns};
    return (struct summary){
        .options = &defaults,
        .net = {.clusters = 100, .links = 100},
        .run = {.threads = 2, .processors = 2, .wall_ns = SECOND, .activity = activity},
        .cpus = 2,
    };
}

static void check_verdict(struct summary summary, const char *bound_by, const char *advice)
{
    const struct verdict verdict = verdict_of(&summary);
    CHECK_TEXT(verdict.bound_by, bound_by);
    CHECK_CONTAINS(verdict.advice, advice);
}

static void names_the_largest_share(void)
{
    check_verdict(run_with(80, 10, 5), "cpu", "more CPUs");
    check_verdict(run_with(10, 30, 5), "cpu", "Raise --memory");
    check_verdict(run_with(30, 50, 15), "disk", "Raise --memory");
    check_verdict(run_with(30, 15, 50), "synchronisation", "--cluster-size");
}

static void overhead_beside_a_busy_disk_is_the_disks(void)
{
    struct summary summary = run_with(31, 37, 2);
    check_verdict(summary, "cpu", "more --memory would help");
    summary.run.activity.disk_busy_ns = 2 * SECOND * 98 / 100;
    check_verdict(summary, "disk", "Raise --memory");
    summary.run.activity.disk_busy_ns = 2 * SECOND * 60 / 100;
    check_verdict(summary, "disk", "Raise --memory");
    summary.run.activity = run_with(85, 2, 3).run.activity;
    summary.run.activity.disk_busy_ns = 2 * SECOND * 98 / 100;
    check_verdict(summary, "cpu", "would gain little");
}

static void blames_the_option_that_held_the_run_back(void)
{
    struct summary summary = run_with(30, 50, 15);
    summary.options = &(struct simulation_options){.policy = POLICY_PAPER};
    check_verdict(summary, "disk", "--policy adaptive");
    summary.options = &(struct simulation_options){.window = 1};
    check_verdict(summary, "disk", "Raise --window");

    summary = run_with(30, 15, 50);
    summary.cpus = 1;
    check_verdict(summary, "synchronisation", "more threads than CPUs");

    summary = run_with(90, 0, 5);
    summary.cpus = 8;
    check_verdict(summary, "cpu", "Raise --threads");
    summary.net.clusters = 2;
    check_verdict(summary, "cpu", "smaller --cluster-size");
    summary.run.wall_ns = MS;
    check_verdict(summary, "cpu", "too short");
}

static void shares_add_up_to_one(void)
{
    const struct activity activity = {.cpu_ns = 50, .io_wait_ns = 30, .sync_wait_ns = 20};
    CHECK_NEAR(shares_of(&activity, 200).cpu, 0.25, 0);
    CHECK_NEAR(shares_of(&activity, 200).overhead, 0.5, 0);
    /* The threads' clocks may add up to a little more than the wall time. */
    CHECK_NEAR(shares_of(&activity, 99).cpu, 0.5, 0);
    CHECK_NEAR(shares_of(&activity, 99).overhead, 0, 0);
    CHECK_NEAR(shares_of(&(struct activity){0}, 0).overhead, 1, 0);
}

SUITE("cli/run_verdict", TEST(names_the_largest_share),
      TEST(overhead_beside_a_busy_disk_is_the_disks),
      TEST(blames_the_option_that_held_the_run_back), TEST(shares_add_up_to_one))
