/* The scheduler never stalls and never runs an unsafe burst. toy_run.c holds the checks. */
#include "tests/support/suite.h"
#include "tests/support/toy_run.h"

#define SEEDS UINT64_C(2000)

static void run_random_worlds(enum policy policy, uint64_t first_seed)
{
    static const uint64_t capacities[] = {0, 1, 2, 4, 1000}; /* in blocks */
    struct toy_counts counts = {0};
    for (uint64_t seed = first_seed; seed < first_seed + SEEDS; seed++) {
        const struct toy_world world = toy_world_random(seed);
        struct random random = random_stream(seed, 2);
        struct toy_options options = {.seed = seed, .policy = policy};
        options.capacity_bytes = capacities[random_below(&random, 5)] * TOY_BLOCK_BYTES;
        options.processors =
            1 + (uint32_t)random_below(&random, min_u64(world.clusters, TOY_MAX_PROCESSORS));
        options.window = 1 + (uint32_t)random_below(&random, seed % 2 ? 2 : world.clusters);
        toy_run(&world, &options, &counts);
    }
    /* The worlds must be hard enough to show something. */
    CHECK(counts.bursts > 10 * SEEDS);
    CHECK(counts.loads > 5 * SEEDS && counts.stores > 5 * SEEDS);
    CHECK(counts.drops > SEEDS && counts.early_ends > SEEDS);
}

static void the_adaptive_policy_is_safe_and_never_stalls(void)
{
    run_random_worlds(POLICY_ADAPTIVE, 0);
}

static void the_paper_policy_is_safe_and_never_stalls(void)
{
    run_random_worlds(POLICY_PAPER, SEEDS);
}

/* Poplawski and Nicol's rules, with a window of one cluster. It holds the cluster whose burst
 * starts first, and that may run once clock(j) >= clock(i) + l(i) - l(j) for each neighbour j. */
static bool literal_rule_stalls(const struct toy_world *world)
{
    uint64_t clock_ns[TOY_MAX_CLUSTERS] = {0};
    for (;;) {
        uint32_t i = 0;
        for (uint32_t j = 1; j < world->clusters; j++)
            if (clock_ns[j] < clock_ns[i])
                i = j;
        if (clock_ns[i] >= world->until_ns)
            return false;
        const uint64_t end_ns = clock_ns[i] + toy_world_lookahead_ns(world, i);
        for (uint32_t j = 0; j < world->clusters; j++)
            if (world->latency_ns[i][j] && clock_ns[j] + toy_world_lookahead_ns(world, j) < end_ns)
                return true;
        clock_ns[i] = end_ns;
    }
}

/* Two clusters have the same lookahead, so it takes three to stall. */
static void the_literal_rule_finishes_with_equal_lookaheads(void)
{
    for (uint64_t latency_ns = 1; latency_ns < 10; latency_ns++) {
        struct toy_world world = {.clusters = 2, .far_delay_ns = NEVER, .until_ns = 100};
        toy_world_link(&world, 0, 1, latency_ns);
        CHECK(!literal_rule_stalls(&world));
        world.clusters = 3;
        toy_world_link(&world, 1, 2, latency_ns);
        CHECK(!literal_rule_stalls(&world));
    }
}

/* On a -3- b -1- c, a's burst at 0 waits for b's at 1, which comes later in the schedule. Every
 * numbering is tried, so no way of breaking ties would help. */
static void three_clusters_stall_the_literal_rule_but_not_the_scheduler(void)
{
    for (uint32_t numbering = 0; numbering < 6; numbering++) {
        const uint32_t a = numbering / 2;
        const uint32_t b = (a + 1 + numbering % 2) % 3;
        struct toy_world world = {.clusters = 3, .far_delay_ns = NEVER, .until_ns = 30};
        toy_world_link(&world, a, b, 3);
        toy_world_link(&world, b, 3 - a - b, 1);
        CHECK(literal_rule_stalls(&world));

        for (uint32_t token = 0; token < 12; token++)
            toy_world_add_token(&world, token % 3, 100, numbering);
        for (uint32_t seed = 0; seed < 12; seed++) {
            const struct toy_options options = {
                .seed = seed,
                .processors = 1 + seed % 3,
                .window = 1,
                .policy = seed % 2 ? POLICY_PAPER : POLICY_ADAPTIVE,
            };
            struct toy_counts counts = {0};
            toy_run(&world, &options, &counts);
            CHECK(counts.events > 100);
        }
    }
}

SUITE("engine/scheduler", TEST(the_adaptive_policy_is_safe_and_never_stalls),
      TEST(the_paper_policy_is_safe_and_never_stalls),
      TEST(the_literal_rule_finishes_with_equal_lookaheads),
      TEST(three_clusters_stall_the_literal_rule_but_not_the_scheduler))
