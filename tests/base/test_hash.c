#include "base/random.h"
#include "tests/support/suite.h"

#include <xxhash.h>

static void vector_code_gives_the_portable_value(void)
{
    static uint8_t data[100000];
    struct random random = random_stream(1, 0);
    for (size_t i = 0; i < sizeof data; i++)
        data[i] = (uint8_t)random_next(&random);
    for (size_t bytes = 0; bytes + 64 < sizeof data; bytes += 1 + bytes / 300) {
        const uint8_t *start = data + random_below(&random, 64);
        const uint64_t seed = bytes % 3 ? random_next(&random) : 0;
        CHECK_EQUAL(hash_bytes(start, bytes, seed), XXH3_64bits_withSeed(start, bytes, seed));
    }
}

SUITE("base/hash", TEST(vector_code_gives_the_portable_value))
