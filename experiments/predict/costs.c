#include "experiments/predict/costs.h"

#include "base/numbers.h"

#include <math.h>
#include <time.h>

/* Of CPU time, for each timed pilot. */
#define PILOT_NS (300 * MS)
#define MOST_ENTITIES 500000
#define FIRST_EVENTS 500
#define OUT_OF_CORE_SHARE 0.15

static double ratio(uint64_t part, uint64_t whole)
{
    return whole ? (double)part / (double)whole : 0;
}

static uint64_t time_for(const struct pilot *pilot, const struct workload *workload, double events)
{
    const double time_ns = events / workload_events_per_ns(workload, pilot->net);
    return (uint64_t)fmin(time_ns + 1, (double)OOCSIM_MAX_TIME_NS);
}

static double event_ns(const struct pilot_findings *found)
{
    return ratio(found->summary.activity.cpu_ns, found->summary.activity.events);
}

static uint64_t process_cpu_ns(void)
{
    struct timespec time = {0};
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
    return (uint64_t)time.tv_sec * SECOND + (uint64_t)time.tv_nsec;
}

/* The engine times its work by the wall clock, which also runs while others have the CPU. */
static bool time_pilot(const struct pilot *pilot, const struct pilot_plan *plan,
                       struct pilot_findings *found, bool *was_disturbed, struct error *error)
{
    const uint64_t before_ns = process_cpu_ns();
    if (!pilot_run(pilot, plan, found, error))
        return false;
    const uint64_t worked_ns = found->summary.activity.cpu_ns + found->summary.activity.overhead_ns;
    *was_disturbed |= worked_ns > PILOT_NS / 4 && process_cpu_ns() - before_ns < worked_ns * 9 / 10;
    return true;
}

/* What oocsim_compute adds to an event. It is timed apart, as a pilot with costly events would be
 * too short to have bursts of the usual length. */
static bool time_computing(const struct pilot *pilot, const struct workload *workload,
                           uint32_t threads, double *computing_ns, bool *was_disturbed,
                           struct error *error)
{
    struct pilot_plan plan = {.threads = threads, .computes = true};
    struct pilot_findings with = {0}, without = {0};
    double events = FIRST_EVENTS;
    for (uint32_t round = 0; round < 3; round++) {
        plan.until_ns = time_for(pilot, workload, events);
        if (!time_pilot(pilot, &plan, &with, was_disturbed, error))
            return false;
        const uint64_t cpu_ns = with.summary.activity.cpu_ns;
        if (cpu_ns > PILOT_NS / 2 || (round > 0 && !with.has_computed))
            break;
        events *= fmin(ratio(PILOT_NS, cpu_ns + 1), with.has_computed ? 100 : 20);
    }
    plan.computes = false;
    if (with.has_computed && !pilot_run(pilot, &plan, &without, error))
        return false;
    *computing_ns = with.has_computed ? fmax(event_ns(&with) - event_ns(&without), 0) : 0;
    return true;
}

static bool time_engine(struct costs *costs, const struct pilot *pilot,
                        const struct workload *workload, uint32_t threads, bool *was_disturbed,
                        struct error *error)
{
    struct pilot_plan plan = {
        .until_ns = time_for(pilot, workload, ratio(PILOT_NS, 2 * workload->pilot_event_ns)),
        .threads = threads,
    };
    struct pilot_findings resident = {0}, fetched = {0};
    if (!time_pilot(pilot, &plan, &resident, was_disturbed, error))
        return false;
    /* Where bursts have few events, the disk would take far longer than the CPU. */
    const struct simulation_summary *in = &resident.summary;
    const double moved_bytes =
        ratio(in->problem_bytes, net_summary(pilot->net)->clusters) * (double)in->activity.bursts;
    plan.until_ns =
        (uint64_t)((double)plan.until_ns * fmin((double)GIB / (moved_bytes + 1), 1)) + 1;
    plan.memory_share = OUT_OF_CORE_SHARE;
    if (!pilot_run(pilot, &plan, &fetched, error))
        return false;
    const struct activity *out = &fetched.summary.activity;
    *costs = (struct costs){
        .resident_event_ns = event_ns(&resident),
        .fetched_event_ns = event_ns(&fetched),
        .burst_ns = ratio(in->activity.overhead_ns, in->activity.bursts),
    };
    const double moving_ns = (double)out->overhead_ns - costs->burst_ns * (double)out->bursts;
    if (out->read_bytes > 0 && moving_ns > 0)
        costs->fetched_byte_ns = moving_ns / (double)out->read_bytes;
    return true;
}

bool costs_measure(struct costs *costs, const struct pilot *small, const struct workload *workload,
                   uint32_t threads, uint64_t bytes, struct error *error)
{
    struct pilot large;
    double computing_ns;
    bool was_disturbed = false;
    const bool ok = pilot_open(&large, small->whole, bytes, MOST_ENTITIES, error) &&
                    time_engine(costs, &large, workload, threads, &was_disturbed, error) &&
                    time_computing(small, workload, threads, &computing_ns, &was_disturbed, error);
    pilot_close(&large);
    if (ok && was_disturbed)
        notify(&small->whole->options->notifier,
               "other programs used the CPUs during the pilots, so events seem costlier than they "
               "are; try again on a quiet machine");
    if (ok) {
        costs->resident_event_ns += computing_ns;
        costs->fetched_event_ns += computing_ns;
    }
    return ok;
}
