/* A small graph of clusters, and tokens that hop over it as events. A token's way depends on its
 * own random stream alone, so what a run must execute is known without a scheduler. */
#ifndef TESTS_SUPPORT_TOY_WORLD_H
#define TESTS_SUPPORT_TOY_WORLD_H

#include "base/random.h"

#include <stdbool.h>

#define TOY_MAX_CLUSTERS 12
#define TOY_MAX_TOKENS 24

struct token {
    uint64_t time_ns; /* NEVER once it has no hop left */
    struct random random;
    uint32_t cluster, hops;
    bool is_in_mail;
};

struct toy_world {
    uint32_t clusters, token_count;
    uint64_t latency_ns[TOY_MAX_CLUSTERS][TOY_MAX_CLUSTERS]; /* 0 for no link */
    uint64_t far_delay_ns;                                   /* or NEVER */
    uint64_t most_pause_ns;                                  /* that a hop adds to its least */
    uint64_t until_ns;
    struct token tokens[TOY_MAX_TOKENS]; /* each makes its first hop when its cluster is built */
};

struct toy_world toy_world_random(uint64_t seed);
void toy_world_link(struct toy_world *world, uint32_t a, uint32_t b, uint64_t latency_ns);
void toy_world_add_token(struct toy_world *world, uint32_t cluster, uint32_t hops, uint64_t seed);
void toy_world_hop(const struct toy_world *world, struct token *token);

/* The events before the end time, had nothing gone wrong. */
uint64_t toy_world_events(const struct toy_world *world);
uint64_t toy_world_lookahead_ns(const struct toy_world *world, uint32_t cluster);
/* The earliest time for which an event could still reach the cluster, by any way at all. */
uint64_t toy_world_horizon_ns(const struct toy_world *world, uint32_t cluster);

#endif
