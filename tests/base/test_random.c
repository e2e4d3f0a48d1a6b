#include "base/random.h"
#include "tests/support/suite.h"

#include <math.h>

static void exponential_is_minus_the_log_of_its_draw(void)
{
    struct random stream = random_stream(1, 0);
    for (uint32_t i = 0; i < 100000; i++) {
        struct random copy = stream;
        const double expected = -log(random_uniform(&copy) + 0x1p-53);
        CHECK_NEAR(random_exponential(&stream), expected, expected * 1e-10);
    }
}

/* The first draws of consecutive streams: chi-square with 99 degrees of freedom, to 4 sigma. */
static void neighbouring_streams_are_uniform(void)
{
    double counts[100] = {0};
    for (uint64_t entity = 0; entity < 100000; entity++) {
        struct random stream = random_stream(1, entity);
        counts[random_below(&stream, 100)]++;
    }
    double chi_square = 0;
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        chi_square += (counts[i] - 1000) * (counts[i] - 1000) / 1000;
    CHECK_NEAR(chi_square, 99, 4 * sqrt(2 * 99));
}

SUITE("base/random", TEST(exponential_is_minus_the_log_of_its_draw),
      TEST(neighbouring_streams_are_uniform))
