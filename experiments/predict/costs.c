#include "experiments/predict/costs.h"

#include "base/numbers.h"

#include <math.h>
#include <time.h>

/* Of CPU time, for each timed pilot. */
#define PILOT_NS (300 * MS)
#define FIRST_EVENTS 500
/* Of wall time, for the pilot that is out of core: a disk's rate wanders. */
#define FETCHING_NS (1200 * MS)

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

/* It is timed apart, as a pilot with costly events would be too short to have bursts of the usual
 * length. */
bool costs_time_computing(double *computing_ns, const struct pilot *pilot,
                          const struct workload *workload, uint32_t threads, bool *was_disturbed,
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

/* No pilot need be longer than the run itself, unless that is too short to time. */
static double most_events(const struct pilot *pilot, const struct workload *workload)
{
    const double until_ns = (double)pilot->whole->options->until_ns;
    return fmax(workload_events_per_ns(workload, pilot->whole->net) * until_ns,
                ratio(PILOT_NS / 10, workload->pilot_event_ns));
}

bool costs_time_resident(struct costs *costs, const struct pilot *pilot,
                         const struct workload *workload, uint32_t threads, bool *was_disturbed,
                         struct error *error)
{
    const double events =
        fmin(ratio(PILOT_NS, workload->pilot_event_ns), most_events(pilot, workload));
    const struct pilot_plan plan = {time_for(pilot, workload, events), .threads = threads};
    struct pilot_findings found = {0};
    if (!time_pilot(pilot, &plan, &found, was_disturbed, error))
        return false;
    costs->resident_event_ns = event_ns(&found);
    costs->burst_ns = ratio(found.summary.activity.overhead_ns, found.summary.activity.bursts);
    return true;
}

bool costs_time_fetched(struct costs *costs, const struct pilot *pilot,
                        const struct workload *workload, uint32_t threads, double memory_share,
                        struct simulation_summary *summary, struct error *error)
{
    struct pilot_plan plan = {.threads = threads, .memory_share = memory_share};
    struct pilot_findings found = {0};
    const double most = most_events(pilot, workload);
    /* The disk's speed is not known yet, so it starts with an event an entity. */
    double events =
        fmin(net_summary(pilot->net)->entities, ratio(PILOT_NS, workload->pilot_event_ns));
    for (uint32_t round = 0; round < 3; round++) {
        plan.until_ns = time_for(pilot, workload, fmin(events, most));
        if (!pilot_run(pilot, &plan, &found, error))
            return false;
        if (found.summary.wall_ns > FETCHING_NS / 2 || events >= most)
            break;
        events *= fmin(ratio(FETCHING_NS, found.summary.wall_ns + 1), 100);
    }
    const struct activity *done = &found.summary.activity;
    const double moving_ns = (double)done->overhead_ns - costs->burst_ns * (double)done->bursts;
    costs->fetched_event_ns = event_ns(&found);
    costs->fetched_byte_ns = done->read_bytes ? fmax(moving_ns, 0) / (double)done->read_bytes : 0;
    *summary = found.summary;
    return true;
}
