#include "base/random.h"
#include "engine/tally.h"
#include "tests/support/suite.h"

#include <stdlib.h>

#define MOST_VALUES 1000

static int compare_values(const void *left, const void *right)
{
    const uint64_t a = *(const uint64_t *)left;
    const uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* Shares the values between two tallies, and adds those up. */
static struct result result_of(const uint64_t *values, uint32_t count)
{
    static const struct configuration configuration = {.results = 1, .histograms = 1};
    struct tally parts[2];
    struct simulation_summary summary;
    REQUIRE(tally_init(&parts[0], &configuration) && tally_init(&parts[1], &configuration));
    for (uint32_t i = 0; i < count; i++)
        histogram_add(parts[i % 2].histograms[0], values[i]);
    tally_add(&parts[1], &parts[0]);
    tally_report(&parts[1], &configuration, &summary);
    tally_free(&parts[0]);
    tally_free(&parts[1]);
    return summary.results[0];
}

static void check_percentile(uint64_t actual, const uint64_t *sorted, uint32_t count,
                             uint32_t percent)
{
    const uint64_t exact = sorted[(count * percent + 99) / 100 - 1];
    CHECK_NEAR(actual, exact, (double)exact / 100);
}

static void percentiles_are_within_a_hundredth_at_every_scale(void)
{
    uint64_t values[MOST_VALUES];
    for (uint32_t seed = 0; seed < 256; seed++) {
        struct random random = random_stream(seed, 0);
        const uint32_t count = 1 + (uint32_t)random_below(&random, seed < 64 ? 4 : MOST_VALUES);
        double sum = 0;
        for (uint32_t i = 0; i < count; i++) {
            values[i] = random_next(&random) >> seed % 64;
            values[i] >>= random_below(&random, 1 + seed / 16);
            sum += (double)values[i];
        }
        const struct result result = result_of(values, count);
        qsort(values, count, sizeof *values, compare_values);
        CHECK_EQUAL(result.count, count);
        CHECK_EQUAL(result.least, values[0]);
        CHECK_EQUAL(result.most, values[count - 1]);
        CHECK_NEAR(result.mean, sum / count, sum / count * 1e-9);
        check_percentile(result.p50, values, count, 50);
        check_percentile(result.p90, values, count, 90);
        check_percentile(result.p99, values, count, 99);
    }
}

static void an_empty_histogram_reports_zeros(void)
{
    const struct result result = result_of(NULL, 0);
    CHECK(result.is_histogram && result.mean == 0);
    CHECK_EQUAL(result.count | result.least | result.most | result.p50, 0);
}

SUITE("engine/tally", TEST(percentiles_are_within_a_hundredth_at_every_scale),
      TEST(an_empty_histogram_reports_zeros))
