#include "base/random.h"
#include "io/extents.h"
#include "tests/support/suite.h"

enum {
    UNITS = 1024,
    LONGEST = 12,
};

/* The oracle: a flag a unit. Ranges start below UNITS, so the margin is always free. */
struct bitmap {
    bool used[UNITS + 2 * LONGEST];
};

static uint64_t run_length(const struct bitmap *map, uint64_t start, bool used, uint64_t most)
{
    uint64_t length = 0;
    while (length < most && start + length < COUNT_OF(map->used) &&
           map->used[start + length] == used)
        length++;
    return length;
}

static void mark(struct bitmap *map, struct extent range, bool used)
{
    memset(map->used + range.start, used, range.length);
}

static void check_gaps(const struct extents *extents, const struct bitmap *map, uint64_t from)
{
    uint64_t end = COUNT_OF(map->used);
    while (end > 0 && !map->used[end - 1])
        end--;
    CHECK_EQUAL(extents_end(extents), end);

    uint64_t start = from;
    while (start < end && (map->used[start] || (start > 0 && !map->used[start - 1])))
        start++;
    struct extent gap = {0};
    CHECK_EQUAL(extents_next_gap(extents, from, &gap), start < end);
    if (start < end) {
        CHECK_EQUAL(gap.start, start);
        CHECK_EQUAL(gap.length, run_length(map, start, false, UNITS));
    }
}

static void take_first_fit(struct extents *extents, struct bitmap *map, uint64_t length)
{
    uint64_t expected = 0, start;
    while (expected < UNITS && run_length(map, expected, false, length) < length)
        expected++;
    if (expected == UNITS)
        return;
    REQUIRE(extents_take(extents, length, &start) && start == expected);
    mark(map, (struct extent){start, length}, true);
}

static void agrees_with_a_bitmap(void)
{
    for (uint64_t seed = 0; seed < 10; seed++) {
        struct random random = random_stream(seed, 0);
        struct bitmap map = {0};
        struct extents *extents = extents_create();
        REQUIRE(extents);
        for (uint32_t step = 0; step < 3000; step++) {
            struct extent range = {random_below(&random, UNITS), 0};
            range.length = 1 + random_below(&random, LONGEST);
            const uint64_t choice = random_below(&random, 4 + seed);
            if (choice == 0) {
                take_first_fit(extents, &map, range.length);
            } else if (choice == 1) {
                const bool fits = run_length(&map, range.start, false, LONGEST) >= range.length;
                REQUIRE(extents_take_at(extents, range) == fits);
                if (fits)
                    mark(&map, range, true);
            } else {
                range.length = run_length(&map, range.start, true, range.length);
                REQUIRE(extents_give(extents, range));
                mark(&map, range, false);
            }
            check_gaps(extents, &map, random_below(&random, UNITS));
        }
        extents_destroy(extents);
    }
}

/* In order, which would make an unbalanced tree a list. */
static void many_gaps_merge_back_into_one(void)
{
    const uint64_t units = 200000;
    struct extents *extents = extents_create();
    uint64_t start;
    REQUIRE(extents && extents_take(extents, units, &start));
    for (uint64_t unit = 0; unit < units; unit += 2)
        REQUIRE(extents_give(extents, (struct extent){unit, 1}));
    REQUIRE(extents_take(extents, 2, &start));
    CHECK_EQUAL(start, units);
    for (uint64_t unit = 1; unit < units; unit += 2)
        REQUIRE(extents_give(extents, (struct extent){unit, 1}));
    struct extent gap;
    REQUIRE(extents_next_gap(extents, 0, &gap));
    CHECK_EQUAL(gap.length, units);
    REQUIRE(extents_give(extents, (struct extent){units, 2}));
    CHECK_EQUAL(extents_end(extents), 0);
    extents_destroy(extents);
}

static void refuses_ranges_that_would_wrap(void)
{
    struct extents *extents = extents_create();
    uint64_t start;
    REQUIRE(extents && extents_take(extents, UINT64_MAX - 4, &start));
    CHECK(!extents_take(extents, 5, &start));
    CHECK(!extents_take_at(extents, (struct extent){UINT64_MAX - 2, 8}));
    CHECK(extents_take(extents, 4, &start));
    CHECK_EQUAL(extents_end(extents), UINT64_MAX);
    extents_destroy(extents);
}

SUITE("io/extents", TEST(agrees_with_a_bitmap), TEST(many_gaps_merge_back_into_one),
      TEST(refuses_ranges_that_would_wrap))
