#include "base/random.h"
#include "engine/ranking.h"
#include "tests/support/suite.h"

#define MEMBERS 40

static uint32_t first_by_scan(const uint64_t *keys, const bool *is_ranked, bool falling)
{
    uint32_t first = NOBODY;
    for (uint32_t member = 0; member < MEMBERS; member++)
        if (is_ranked[member] && (first == NOBODY || (keys[member] < keys[first]) != falling))
            first = member;
    return first;
}

static void check_against_a_scan(bool falling)
{
    struct random random = random_stream(1, falling);
    struct ranking ranking;
    uint64_t keys[MEMBERS] = {0};
    bool is_ranked[MEMBERS] = {0};
    REQUIRE(ranking_init(&ranking, MEMBERS, falling));
    for (uint32_t step = 0; step < 20000; step++) {
        uint32_t member = (uint32_t)random_below(&random, MEMBERS);
        if (step % 3 == 0 && ranking.count > 0)
            member = ranking_first(&ranking);
        is_ranked[member] = random_below(&random, 4) < step / 1000 % 4;
        keys[member] = random_below(&random, 30) - 2; /* ties, and the greatest keys */
        if (is_ranked[member])
            ranking_put(&ranking, member, keys[member]);
        else
            ranking_remove(&ranking, member);
        if (!CHECK_EQUAL(ranking_first(&ranking), first_by_scan(keys, is_ranked, falling)) ||
            !CHECK(!is_ranked[member] || ranking_key(&ranking, member) == keys[member]))
            break;
    }
    ranking_free(&ranking);
}

static void the_least_comes_first(void)
{
    check_against_a_scan(false);
}

static void the_greatest_comes_first_when_falling(void)
{
    check_against_a_scan(true);
}

SUITE("engine/ranking", TEST(the_least_comes_first), TEST(the_greatest_comes_first_when_falling))
