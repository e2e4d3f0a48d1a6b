/* Events leave in the order that qsort gives them. */
#include "base/random.h"
#include "engine/event_list.h"
#include "tests/support/allocate.h"
#include "tests/support/suite.h"

static const size_t counts[] = {0,   1, 4, 5, 17, 300, SORT_SCRATCH_EVENTS, SORT_SCRATCH_EVENTS + 1,
                                9000};
static const uint64_t spreads_ns[] = {1, 7, 100000, UINT64_C(1) << 60};

static int compare_events(const void *left, const void *right)
{
    const struct event *a = left;
    const struct event *b = right;
    if (a->time_ns != b->time_ns)
        return a->time_ns < b->time_ns ? -1 : 1;
    if (a->sender != b->sender)
        return a->sender < b->sender ? -1 : 1;
    return (a->order > b->order) - (a->order < b->order);
}

/* Half of the times crowd near the start. */
static struct event random_event(struct random *random, uint64_t spread_ns)
{
    const uint64_t shift = random_below(random, 2) ? random_below(random, 60) : 0;
    struct event event = {.time_ns = random_below(random, spread_ns) >> shift};
    event.sender = (uint32_t)random_below(random, 5);
    event.content = event.order = random_next(random);
    return event;
}

static void check_sort(size_t count, uint64_t spread_ns, struct sort_scratch *scratch)
{
    struct random random = random_stream(count, spread_ns);
    struct event *events = allocate(count, sizeof *events);
    struct event *expected = allocate(count, sizeof *expected);
    for (size_t i = 0; i < count; i++)
        events[i] = expected[i] = random_event(&random, spread_ns);
    qsort(expected, count, sizeof *expected, compare_events);
    for (uint32_t pass = 0; pass < 2; pass++) { /* the second is of sorted events */
        events_sort(events, count, scratch);
        CHECK_THAT(memcmp(events, expected, count * sizeof *events) == 0, "%zu events", count);
    }
    free(events);
    free(expected);
}

static void sorts_as_qsort_does(void)
{
    struct sort_scratch *scratch = allocate(1, sizeof *scratch);
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        for (size_t j = 0; j < COUNT_OF(spreads_ns); j++)
            check_sort(counts[i], spreads_ns[j], scratch);
    free(scratch);
}

/* The list starts full. Until `count` more are in, each event that leaves adds a later one. */
static void check_list(uint32_t count, uint64_t spread_ns, uint64_t step_ns,
                       struct sort_scratch *scratch)
{
    struct random random = random_stream(count, spread_ns + step_ns);
    struct event *events = allocate(count, sizeof *events);
    struct event *pushed = allocate(2 * (size_t)count, sizeof *pushed);
    struct event *popped = allocate(2 * (size_t)count, sizeof *popped);
    struct event_list list = {.later_least_ns = NEVER};
    event_list_set_capacity(&list, count);
    uint32_t pushes = 0;
    uint32_t pops = 0;
    for (; pushes < count; pushes++) {
        pushed[pushes] = random_event(&random, spread_ns);
        event_list_push(&list, events, pushed[pushes]);
    }
    bool ok = true;
    for (uint64_t next_ns; ok && (next_ns = event_list_next_ns(&list, events)) != NEVER;) {
        const uint64_t horizon_ns = add_saturating(next_ns, step_ns);
        const uint32_t first = pops;
        struct event event;
        ok = !event_list_pop(&list, events, next_ns, scratch, &event);
        while (pops < pushes && event_list_pop(&list, events, horizon_ns, scratch, &event)) {
            popped[pops++] = event;
            ok &= event.time_ns < horizon_ns;
            if (pushes < 2 * count) {
                pushed[pushes] = random_event(&random, spread_ns);
                pushed[pushes].time_ns += event.time_ns % spread_ns + 1;
                pushed[pushes].time_ns = max_u64(pushed[pushes].time_ns, event.time_ns + 1);
                event_list_push(&list, events, pushed[pushes++]);
            }
            if (random_below(&random, count) == 0)
                event_list_gather(&list, events);
        }
        ok &= pops > first && popped[first].time_ns == next_ns &&
              event_list_next_ns(&list, events) >= horizon_ns &&
              event_list_count(&list) == pushes - pops;
    }
    qsort(pushed, pushes, sizeof *pushed, compare_events);
    CHECK_THAT(ok && pops == 2 * count && memcmp(popped, pushed, pops * sizeof *popped) == 0,
               "%u events over %g ns, in steps of %g ns", count, (double)spread_ns,
               (double)step_ns);
    free(events);
    free(pushed);
    free(popped);
}

static void pops_in_order_up_to_any_horizon(void)
{
    struct sort_scratch *scratch = allocate(1, sizeof *scratch);
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        for (size_t j = 0; j < COUNT_OF(spreads_ns); j++) {
            check_list((uint32_t)counts[i], spreads_ns[j], 1, scratch);
            check_list((uint32_t)counts[i], spreads_ns[j], spreads_ns[j] / 10 + 2, scratch);
            check_list((uint32_t)counts[i], spreads_ns[j], NEVER, scratch);
        }
    }
    free(scratch);
}

SUITE("engine/event_list", TEST(sorts_as_qsort_does), TEST(pops_in_order_up_to_any_horizon))
