#include "experiments/predict/costs.h"

#include "base/numbers.h"

#include <math.h>
#include <time.h>

/* Of CPU time, for each timed pilot. */
#define PILOT_NS (300 * MS)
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
bool costs_time_computing(struct costs *costs, const struct pilot *pilot,
                          const struct workload *workload, uint32_t threads, bool *was_disturbed,
                          struct error *error)
{
    const double events = ratio(PILOT_NS / 4, workload->pilot_event_ns);
    struct pilot_plan plan = {time_for(pilot, workload, events), .threads = threads,
                              .computing_ns = PILOT_NS / 2};
    struct pilot_findings with = {0}, without = {0};
    if (!time_pilot(pilot, &plan, &with, was_disturbed, error))
        return false;
    if (!with.has_computed)
        return true;
    double times_ns[] = {event_ns(&with), 0, 0};
    for (size_t i = 1; i < COUNT_OF(times_ns); i++) {
        if (!pilot_run(pilot, &plan, &with, error))
            return false;
        times_ns[i] = event_ns(&with);
    }
    const double median_ns =
        fmax(fmin(times_ns[0], times_ns[1]), fmin(fmax(times_ns[0], times_ns[1]), times_ns[2]));
    plan.computing_ns = 0;
    if (!pilot_run(pilot, &plan, &without, error))
        return false;
    costs->computing_ns = fmax(median_ns - event_ns(&without), 0);
    return true;
}

/* No pilot need be longer than the run itself, unless that is too short to time. */
static double most_events(const struct pilot *pilot, const struct workload *workload,
                          double each_ns)
{
    const double until_ns = (double)pilot->whole->options->until_ns;
    return fmax(workload_events_per_ns(workload, pilot->whole->net) * until_ns,
                (double)PILOT_NS / 10 / each_ns);
}

bool costs_time_resident(struct costs *costs, const struct pilot *pilot,
                         const struct workload *workload, uint32_t threads, bool *was_disturbed,
                         struct error *error)
{
    const double each_ns = (double)workload->pilot_event_ns;
    const double events = fmin((double)PILOT_NS / each_ns, most_events(pilot, workload, each_ns));
    const struct pilot_plan plan = {time_for(pilot, workload, events), .threads = threads};
    struct pilot_findings found = {0};
    if (!time_pilot(pilot, &plan, &found, was_disturbed, error))
        return false;
    costs->resident_event_ns = event_ns(&found);
    costs->burst_ns = ratio(found.summary.activity.overhead_ns, found.summary.activity.bursts);
    return true;
}

/* With costly events, what they lose to the disk is a small difference of two large times. So it
 * is held to the scale of the overhead, or noise would pass for a cost of being out of core. */
static void divide_fetching(struct costs *costs, const struct activity *done)
{
    const double bytes = (double)done->read_bytes;
    const double moving_ns = (double)done->overhead_ns - costs->burst_ns * (double)done->bursts;
    const double rest_ns = ratio(done->cpu_ns, done->events) - costs->computing_ns;
    costs->fetched_byte_ns = bytes > 0 ? fmax(moving_ns, 0) / bytes : 0;
    costs->fetched_event_ns =
        costs->computing_ns > 0 ? fmin(fmax(rest_ns, 0), costs->resident_event_ns) : rest_ns;
    const double stolen_ns = fmax(rest_ns - costs->fetched_event_ns, 0) * (double)done->events;
    costs->stolen_byte_ns = bytes > 0 ? fmin(stolen_ns / bytes, 2 * costs->fetched_byte_ns) : 0;
}

bool costs_time_fetched(struct costs *costs, const struct pilot *pilot,
                        const struct workload *workload, uint32_t threads, double memory_share,
                        struct simulation_summary *summary, struct error *error)
{
    struct pilot_plan plan = {.threads = threads,
                              .memory_share = memory_share,
                              .computing_ns = costs->computing_ns > 0 ? 3 * FETCHING_NS / 2 : 0};
    struct pilot_findings found = {0};
    const double whole_event_ns = (double)workload->pilot_event_ns + costs->computing_ns;
    const double most = most_events(pilot, workload, whole_event_ns);
    /* The disk's speed is not known yet, so it starts with an event an entity. */
    double events = fmin(net_summary(pilot->net)->entities, (double)PILOT_NS / whole_event_ns);
    for (uint32_t round = 0; round < 3; round++) {
        plan.until_ns = time_for(pilot, workload, fmin(events, most));
        if (!pilot_run(pilot, &plan, &found, error))
            return false;
        if (found.summary.wall_ns > FETCHING_NS / 2 || events >= most)
            break;
        events *= fmin(ratio(FETCHING_NS, found.summary.wall_ns + 1), 100);
    }
    divide_fetching(costs, &found.summary.activity);
    *summary = found.summary;
    return true;
}
