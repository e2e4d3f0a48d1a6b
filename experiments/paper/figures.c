/* The parameters are those of sections 4 and 5 of Poplawski and Nicol (1999). Where their text
 * gives no range for an axis, the range here puts the baseline where the text does. */
#include "experiments/paper/figures.h"

/* clang-format off */
const struct figure figures[] = {
    {"1", "Figure 1: problem size",
     "The memory grows with the problem.",
     .x = {ENTITY_MILLIONS, {1, 2.5, 5, 7.5, 10}}},
    {"entity-size", "Entity size",
     "The paper describes this experiment, on 2.5 million entities, and does not draw it.",
     .fixed = {{[ENTITY_MILLIONS] = 2.5}},
     .x = {STATE_BYTES, {1024, 1536, 2048, 2560, 3072}}},
    {"2", "Figure 2: event size and latency within clusters",
     "The events that are under way at the end of a burst go to disk with their cluster.",
     .x = {EVENT_BYTES, {100, 400, 700, 1000}},
     .curves = {INTRA_MS, {1, 10}}},
    {"3", "Figure 3: latency between clusters",
     "Every link between clusters has this latency, so it is every cluster's lookahead.",
     .x = {INTER_MS, {10, 25, 50, 100, 150, 200}}},
    {"4", "Figure 4: computation, for two sizes of entity",
     "An event costs from 100 us down to 10 us. The baseline's 50 us is 20,000 events a second.",
     .x = {EVENTS_PER_S, {10000, 20000, 25000, 40000, 50000, 80000, 100000}},
     .curves = {STATE_BYTES, {1024, 512}}},
    {"5", "Figure 5: generation rate",
     "The rate is the mean over entities. Each message is two events.",
     .x = {RATE_PER_S, {1, 2.5, 5, 10, 15, 20}}},
    {"6", "Figure 6: generation rate and latency between clusters",
     "Each curve is a generation rate.",
     .x = {INTER_MS, {10, 25, 50, 100, 150, 200}},
     .curves = {RATE_PER_S, {2.5, 5, 10, 20}},
     .shows_cpu_only = true},
    {0},
};

const struct claim claims[] = {
    {"baseline", "CPU", "almost 90%", BASELINE_CPU_UTILIZATION, .kind = CLAIM_CPU},
    {"baseline", "I/O", "just under 75%", BASELINE_IO_UTILIZATION, .kind = CLAIM_IO},
    {"all", "greatest sync time", "negligible", 0, .kind = CLAIM_MOST_SYNC},
    {"figure 1", "CPU at 10 million entities, over that at 1 million", "slightly better", 1.05,
     CLAIM_CPU_RATIO, .at = {{[ENTITY_MILLIONS] = 10}}, .over = {{[ENTITY_MILLIONS] = 1}},
     .is_hindsight = true},
    {"entity size", "CPU at 1 KiB", "80%", 0.8,
     CLAIM_CPU, .at = {{[ENTITY_MILLIONS] = 2.5}}},
    {"entity size", "CPU at 3 KiB", "30%", 0.3,
     CLAIM_CPU, .at = {{[ENTITY_MILLIONS] = 2.5, [STATE_BYTES] = 3072}}},
    {"figure 2", "CPU with tenfold event size, over the baseline's", "little effect", 1,
     CLAIM_CPU_RATIO, .at = {{[EVENT_BYTES] = 1000}}},
    {"figure 2", "CPU with tenfold inner latency, over the baseline's", "little effect", 1,
     CLAIM_CPU_RATIO, .at = {{[INTRA_MS] = 10}}},
    {"figure 2", "CPU with both, over the baseline's", "a half", 0.5,
     CLAIM_CPU_RATIO, .at = {{[EVENT_BYTES] = 1000, [INTRA_MS] = 10}}},
    {"figure 3", "CPU at a lookahead of 10 ms", "10%", 0.1,
     CLAIM_CPU, .at = {{[INTER_MS] = 10}}},
    {"figure 3", "CPU at 25 ms, over that at 50 ms", "linear", 0.5,
     CLAIM_CPU_RATIO, .at = {{[INTER_MS] = 25}}, .over = {{[INTER_MS] = 50}}},
    {"figure 4", "CPU at 12.5 us an event, over that at 25 us", "a half", 0.5,
     CLAIM_CPU_RATIO, .at = {{[EVENTS_PER_S] = 80000}}, .over = {{[EVENTS_PER_S] = 40000}}},
    {"figure 4", "CPU at 12.5 us and 512 bytes, over that at 25 us and 1 KiB", "the same", 1,
     CLAIM_CPU_RATIO, .at = {{[EVENTS_PER_S] = 80000, [STATE_BYTES] = 512}},
     .over = {{[EVENTS_PER_S] = 40000}}},
    {"figures 5, 6", "CPU at half the rate, over that at half the lookahead", "similar", 1,
     CLAIM_CPU_RATIO, .at = {{[RATE_PER_S] = 5}}, .over = {{[INTER_MS] = 50}}},
    {"as stated", "baseline CPU with latencies from 10 ms, mean 100 ms", "almost 90%",
     BASELINE_CPU_UTILIZATION, CLAIM_CPU, .at = {{[INTER_LEAST_MS] = 10}}},
    {"as stated", "baseline CPU on a stock Atlas 10K", "almost 90%",
     BASELINE_CPU_UTILIZATION, CLAIM_CPU, .at = {.disk = "atlas10k"}},
    {0},
};
/* clang-format on */

uint32_t range_count(const struct range *range)
{
    uint32_t count = 1;
    while (range->steps[count] > 0)
        count++;
    return count;
}

struct setting figure_setting(const struct figure *figure, uint32_t curve, uint32_t step)
{
    struct setting setting = figure->fixed;
    setting.values[figure->curves.factor] = figure->curves.steps[curve];
    setting.values[figure->x.factor] = figure->x.steps[step];
    return setting;
}
