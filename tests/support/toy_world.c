#include "tests/support/toy_world.h"

#include "engine/oocsim.h"

void toy_world_link(struct toy_world *world, uint32_t a, uint32_t b, uint64_t latency_ns)
{
    world->latency_ns[a][b] = world->latency_ns[b][a] = latency_ns;
}

void toy_world_add_token(struct toy_world *world, uint32_t cluster, uint32_t hops, uint64_t seed)
{
    const struct random random = random_stream(seed, 100 + world->token_count);
    world->tokens[world->token_count++] =
        (struct token){.random = random, .cluster = cluster, .hops = hops};
}

struct toy_world toy_world_random(uint64_t seed)
{
    static const uint64_t pauses_ns[] = {0, 3, 100, 1000000};
    struct random random = random_stream(seed, 0);
    struct toy_world world = {.clusters = 1 + (uint32_t)random_below(&random, TOY_MAX_CLUSTERS)};
    const uint64_t linked_percent = 5 + random_below(&random, 70);
    const uint64_t spread_bits = random_below(&random, 12);
    for (uint32_t a = 0; a < world.clusters; a++) {
        for (uint32_t b = 0; b < a; b++) {
            const uint64_t most_ns = UINT64_C(1) << random_below(&random, spread_bits + 1);
            if (random_below(&random, 100) < linked_percent)
                toy_world_link(&world, a, b, 1 + random_below(&random, most_ns));
        }
    }
    const bool has_far = world.clusters > 1 && random_below(&random, 3) == 0;
    world.far_delay_ns = has_far ? 1 + random_below(&random, 2U << spread_bits) : NEVER;
    world.most_pause_ns = pauses_ns[random_below(&random, 4)];
    world.until_ns = OOCSIM_MAX_TIME_NS + 1;
    if (random_below(&random, 2))
        world.until_ns = 1 + random_below(&random, 8 * (world.most_pause_ns + (1U << spread_bits)));
    const uint64_t tokens = random_below(&random, random_below(&random, 2) ? TOY_MAX_TOKENS : 4);
    for (uint64_t i = 0; i < tokens; i++) {
        const uint32_t cluster = (uint32_t)random_below(&random, world.clusters);
        toy_world_add_token(&world, cluster, 1 + (uint32_t)random_below(&random, 24), seed);
    }
    return world;
}

static uint64_t least_delay_ns(const struct toy_world *world, uint32_t from, uint32_t to)
{
    const uint64_t latency_ns = world->latency_ns[from][to];
    return from == to ? NEVER : min_u64(latency_ns ? latency_ns : NEVER, world->far_delay_ns);
}

void toy_world_hop(const struct toy_world *world, struct token *token)
{
    if (token->hops == 0) {
        token->time_ns = NEVER;
        return;
    }
    token->hops--;
    for (uint32_t attempt = 0; attempt < 3; attempt++) {
        const uint32_t to = (uint32_t)random_below(&token->random, world->clusters);
        const uint64_t delay_ns = least_delay_ns(world, token->cluster, to);
        if (delay_ns != NEVER) {
            token->cluster = to;
            token->time_ns += delay_ns;
            break;
        }
    }
    if (random_below(&token->random, 2))
        token->time_ns += random_below(&token->random, world->most_pause_ns + 1);
}

uint64_t toy_world_events(const struct toy_world *world)
{
    uint64_t events = 0;
    for (uint32_t i = 0; i < world->token_count; i++) {
        struct token token = world->tokens[i];
        for (toy_world_hop(world, &token); token.time_ns < world->until_ns; events++)
            toy_world_hop(world, &token);
    }
    return events;
}

uint64_t toy_world_lookahead_ns(const struct toy_world *world, uint32_t cluster)
{
    uint64_t least_ns = NEVER;
    for (uint32_t other = 0; other < world->clusters; other++)
        least_ns = min_u64(least_ns, least_delay_ns(world, other, cluster));
    return least_ns;
}

uint64_t toy_world_horizon_ns(const struct toy_world *world, uint32_t cluster)
{
    uint64_t horizon_ns = NEVER;
    uint64_t active_ns[TOY_MAX_CLUSTERS];
    memset(active_ns, 0xff, sizeof active_ns);
    for (const struct token *token = world->tokens; token < world->tokens + world->token_count;
         token++) {
        active_ns[token->cluster] = min_u64(active_ns[token->cluster], token->time_ns);
        if (token->is_in_mail && token->cluster == cluster)
            horizon_ns = min_u64(horizon_ns, token->time_ns);
    }
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (uint32_t from = 0; from < world->clusters; from++) {
            for (uint32_t to = 0; to < world->clusters; to++) {
                const uint64_t arrival_ns =
                    add_saturating(active_ns[from], least_delay_ns(world, from, to));
                has_changed |= arrival_ns < active_ns[to];
                active_ns[to] = min_u64(active_ns[to], arrival_ns);
                if (to == cluster)
                    horizon_ns = min_u64(horizon_ns, arrival_ns);
            }
        }
    }
    return horizon_ns;
}
