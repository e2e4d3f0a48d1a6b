#include "base/random.h"
#include "io/sorter.h"
#include "tests/support/suite.h"

typedef uint64_t key_maker(uint64_t index);

static uint64_t any_key(uint64_t index)
{
    return hash_mix(index);
}

static uint64_t few_keys(uint64_t index)
{
    return hash_mix(index) % 5 << 40 | hash_mix(~index) % 3;
}

static uint64_t falling_key(uint64_t index)
{
    return UINT64_MAX - index / 2;
}

static uint64_t skewed_key(uint64_t index)
{
    return hash_mix(index) >> index % 64;
}

/* Each record carries its index, from which its key follows. `count` true records in strictly
 * rising order of (key, index) can only be the stable sort of the input. */
static void check_sorts(key_maker *key_of, uint64_t count, size_t words, uint64_t memory_bytes)
{
    struct error error;
    const struct workspace workspace = {memory_bytes, test_directory(), {0}};
    struct sorter *sorter = sorter_create(words * 8, &workspace, &error);
    REQUIRE_OK(sorter, &error);
    uint64_t record[SORTER_MOST_RECORD_BYTES / 8] = {0};
    bool ok = true;
    for (uint64_t index = 0; ok && index < count; index++) {
        record[0] = key_of(index);
        record[1] = record[words - 1] = index;
        ok = sorter_add(sorter, record, &error);
    }
    uint64_t seen = 0;
    uint64_t wrong = 0;
    uint128 last = 0;
    for (const void *next; ok && (ok = sorter_next(sorter, &next, &error)) && next; seen++) {
        const uint64_t *got = next;
        const uint128 rank = (uint128)got[0] << 64 | got[1];
        wrong += got[1] >= count || got[0] != key_of(got[1]) || got[words - 1] != got[1] ||
                 (seen > 0 && rank <= last);
        last = rank;
    }
    sorter_destroy(sorter);
    REQUIRE_OK(ok, &error);
    CHECK_EQUAL(seen, count);
    CHECK_EQUAL(wrong, 0);
}

static key_maker *const key_makers[] = {any_key, few_keys, falling_key, skewed_key};

static void sorts_in_memory(void)
{
    const uint64_t counts[] = {0, 1, 2, 24, 25, 1000, 50000};
    for (size_t maker = 0; maker < COUNT_OF(key_makers); maker++)
        for (size_t i = 0; i < COUNT_OF(counts); i++)
            check_sorts(key_makers[maker], counts[i], 2 + i % 2, GIB);
}

static void merges_runs(void)
{
    for (size_t maker = 0; maker < COUNT_OF(key_makers); maker++)
        check_sorts(key_makers[maker], 100001, 2 + maker, SORTER_LEAST_BYTES);
}

/* A run of the largest records is 1,536 long, and five runs are merged at once. */
static void merges_in_several_passes(void)
{
    const uint64_t counts[] = {1536, 1537, 3072, 7680, 7681, 40000};
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        check_sorts(few_keys, counts[i], SORTER_MOST_RECORD_BYTES / 8, SORTER_LEAST_BYTES);
}

static void needs_its_directory_only_to_spill(void)
{
    struct error error;
    const struct workspace workspace = {SORTER_LEAST_BYTES, test_path("absent"), {0}};
    struct sorter *sorter = sorter_create(8, &workspace, &error);
    REQUIRE_OK(sorter, &error);
    uint64_t added = 0;
    while (added < SORTER_LEAST_BYTES && sorter_add(sorter, &added, &error))
        added++;
    sorter_destroy(sorter);
    REQUIRE(added > 1000 && added * 8 < SORTER_LEAST_BYTES);
    CHECK_CONTAINS(error.message, "cannot make a scratch file in");
}

static void refuses_an_odd_record_size(void)
{
    struct error error;
    CHECK(!sorter_create(12, &(struct workspace){GIB, test_directory(), {0}}, &error));
    CHECK_CONTAINS(error.message, "12 bytes");
}

SUITE("io/sorter", TEST(sorts_in_memory), TEST(merges_runs), TEST(merges_in_several_passes),
      TEST(needs_its_directory_only_to_spill), TEST(refuses_an_odd_record_size))
