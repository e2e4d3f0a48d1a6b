#include "cli/run_timeline.h"

#include "cli/summary.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_ROWS = 16384, /* 1.5 MiB */
    MOST_MOMENTS = 1024,
};
_Static_assert(MOST_ROWS / SIMULATION_MAX_PROCESSORS >= 2, "room to thin");

static const char *const column_names[] = {
    "wall_s",  "simulated_ns", "processor",  "events",         "cpu_utilization",
    "io_wait", "sync_wait",    "overhead",   "io_utilization", "bursts",
    "loads",   "stores",       "read_bytes", "written_bytes",  "spilled_bytes",
};

static struct activity *activities_at(const struct timeline *timeline, uint32_t moment)
{
    return timeline->activities + (size_t)moment * timeline->processors;
}

static void allocate(struct timeline *timeline, uint32_t processors)
{
    timeline->processors = processors;
    timeline->capacity = (uint32_t)min_u64(MOST_ROWS / processors, MOST_MOMENTS) / 2 * 2;
    timeline->stride = 1;
    timeline->moments = calloc(timeline->capacity, sizeof *timeline->moments);
    timeline->activities = calloc((size_t)timeline->capacity * processors, sizeof(struct activity));
    timeline->out_of_memory = !timeline->moments || !timeline->activities;
}

static void keep(struct timeline *timeline, uint32_t index, struct timeline_moment moment,
                 const struct activity *activities)
{
    timeline->moments[index] = moment;
    memcpy(activities_at(timeline, index), activities, timeline->processors * sizeof *activities);
}

static void halve(struct timeline *timeline)
{
    timeline->settled /= 2;
    timeline->stride *= 2;
    for (uint32_t i = 0; i < timeline->settled; i++)
        keep(timeline, i, timeline->moments[2 * i + 1], activities_at(timeline, 2 * i + 1));
}

void timeline_add(struct timeline *timeline, const struct simulation_sample *sample)
{
    if (timeline->capacity == 0)
        allocate(timeline, sample->processors);
    if (timeline->out_of_memory)
        return;
    if (timeline->settled == timeline->capacity)
        halve(timeline);
    keep(timeline, timeline->settled,
         (struct timeline_moment){sample->wall_ns, sample->simulated_ns}, sample->activities);
    if (++timeline->gathered == timeline->stride) {
        timeline->settled++;
        timeline->gathered = 0;
    }
}

static uint32_t moment_count(const struct timeline *timeline)
{
    return timeline->settled + (timeline->gathered > 0);
}

/* What a processor did from the start of interval `first` to the end of interval `last`. */
static struct activity done_in(const struct timeline *timeline, uint32_t processor, uint32_t first,
                               uint32_t last)
{
    const struct activity from =
        first ? activities_at(timeline, first - 1)[processor] : (struct activity){0};
    const struct activity to = activities_at(timeline, last)[processor];
    return (struct activity){
        .events = to.events - from.events,
        .bursts = to.bursts - from.bursts,
        .loads = to.loads - from.loads,
        .stores = to.stores - from.stores,
        .read_bytes = to.read_bytes - from.read_bytes,
        .written_bytes = to.written_bytes - from.written_bytes,
        .spilled_bytes = to.spilled_bytes - from.spilled_bytes,
        .cpu_ns = subtract_saturating(to.cpu_ns, from.cpu_ns),
        .io_wait_ns = subtract_saturating(to.io_wait_ns, from.io_wait_ns),
        .sync_wait_ns = subtract_saturating(to.sync_wait_ns, from.sync_wait_ns),
        .overhead_ns = subtract_saturating(to.overhead_ns, from.overhead_ns),
        .disk_busy_ns = subtract_saturating(to.disk_busy_ns, from.disk_busy_ns),
    };
}

/* Time is counted when a burst or a wait ends. An interval that lies wholly within one has none
 * of its own, and takes the shares of the interval in which it ends. */
static struct shares shares_in(const struct timeline *timeline, uint32_t processor, uint32_t moment)
{
    struct activity done = {0};
    uint64_t total_ns = 0;
    for (uint32_t last = moment; total_ns == 0 && last < moment_count(timeline); last++) {
        done = done_in(timeline, processor, moment, last);
        total_ns = done.cpu_ns + done.io_wait_ns + done.sync_wait_ns + done.overhead_ns;
    }
    return shares_of(&done, total_ns);
}

static bool write_row(const struct timeline *timeline, uint32_t moment, uint32_t processor,
                      uint64_t end_ns, struct csv *csv, struct error *error)
{
    const struct timeline_moment now = timeline->moments[moment];
    const uint64_t length_ns = now.wall_ns - (moment ? timeline->moments[moment - 1].wall_ns : 0);
    const struct activity done = done_in(timeline, processor, moment, moment);
    const struct shares shares = shares_in(timeline, processor, moment);
    csv_decimal(csv, seconds_of(now.wall_ns), 6);
    csv_unsigned(csv, min_u64(now.simulated_ns, end_ns));
    csv_unsigned(csv, processor);
    csv_unsigned(csv, done.events);
    csv_decimal(csv, shares.cpu, 4);
    csv_decimal(csv, shares.io_wait, 4);
    csv_decimal(csv, shares.sync_wait, 4);
    csv_decimal(csv, shares.overhead, 4);
    csv_decimal(csv, share_of(done.disk_busy_ns, length_ns), 4);
    csv_unsigned(csv, done.bursts);
    csv_unsigned(csv, done.loads);
    csv_unsigned(csv, done.stores);
    csv_unsigned(csv, done.read_bytes);
    csv_unsigned(csv, done.written_bytes);
    csv_unsigned(csv, done.spilled_bytes);
    return csv_end_row(csv, error);
}

bool timeline_write(const struct timeline *timeline, uint64_t end_ns, struct csv *csv,
                    struct error *error)
{
    if (timeline->out_of_memory)
        return fail_memory(error);
    for (size_t i = 0; i < COUNT_OF(column_names); i++)
        csv_text(csv, column_names[i]);
    bool ok = csv_end_row(csv, error);
    for (uint32_t moment = 0; ok && moment < moment_count(timeline); moment++)
        for (uint32_t processor = 0; ok && processor < timeline->processors; processor++)
            ok = write_row(timeline, moment, processor, end_ns, csv, error);
    return ok;
}

void timeline_release(struct timeline *timeline)
{
    free(timeline->moments);
    free(timeline->activities);
    *timeline = (struct timeline){0};
}
