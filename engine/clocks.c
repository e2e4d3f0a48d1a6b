#include "engine/clocks.h"

#include "base/numbers.h"

#include <stdlib.h>

static int compare_clusters(const void *a, const void *b)
{
    const uint32_t left = *(const uint32_t *)a;
    const uint32_t right = *(const uint32_t *)b;
    return (left > right) - (left < right);
}

static bool is_own(const struct share *share, uint32_t cluster)
{
    return cluster - share->first < share->count;
}

/* Borrows `nodes`, which is not filled yet, to sort the ghosts in. */
static bool find_ghosts(struct clocks *clocks)
{
    const struct share *share = &clocks->share;
    uint32_t *found = clocks->nodes;
    size_t count = 0;
    for (uint64_t i = 0; i < share->first_neighbour[share->count]; i++)
        if (!is_own(share, share->neighbours[i].cluster))
            found[count++] = share->neighbours[i].cluster;
    qsort(found, count, sizeof *found, compare_clusters);
    for (size_t i = 0; i < count; i++)
        if (i == 0 || found[i] != found[clocks->ghost_count - 1])
            found[clocks->ghost_count++] = found[i];
    clocks->ghosts = calloc((size_t)clocks->ghost_count + 1, sizeof *clocks->ghosts);
    for (size_t i = 0; clocks->ghosts && i < clocks->ghost_count; i++)
        clocks->ghosts[i] = found[i];
    return clocks->ghosts;
}

bool clocks_init(struct clocks *clocks, const struct share *share)
{
    *clocks = (struct clocks){
        .share = *share,
        .lookahead_ns = calloc((size_t)share->count + 1, sizeof *clocks->lookahead_ns),
        .nodes = calloc(share->first_neighbour[share->count] + 1, sizeof *clocks->nodes),
    };
    if (!clocks->lookahead_ns || !clocks->nodes || !find_ghosts(clocks))
        return false;
    for (uint32_t node = 0; node < share->count; node++) {
        uint64_t lookahead_ns = share->far_delay_ns;
        for (uint64_t i = share->first_neighbour[node]; i < share->first_neighbour[node + 1]; i++) {
            const uint32_t cluster = share->neighbours[i].cluster;
            clocks->nodes[i] = is_own(share, cluster) ? cluster - share->first
                                                      : clocks_ghost_node(clocks, cluster);
            lookahead_ns = min_u64(lookahead_ns, share->neighbours[i].latency_ns);
        }
        clocks->lookahead_ns[node] = lookahead_ns;
    }
    clocks->clock_ns = calloc((size_t)share->count + clocks->ghost_count + 1, sizeof(uint64_t));
    return clocks->clock_ns;
}

void clocks_free(struct clocks *clocks)
{
    free(clocks->clock_ns);
    free(clocks->lookahead_ns);
    free(clocks->nodes);
    free(clocks->ghosts);
}

uint32_t clocks_ghost_node(const struct clocks *clocks, uint32_t cluster)
{
    const uint32_t *ghost =
        bsearch(&cluster, clocks->ghosts, clocks->ghost_count, sizeof cluster, compare_clusters);
    return ghost ? clocks->share.count + (uint32_t)(ghost - clocks->ghosts) : NOBODY;
}

struct horizon clocks_horizon(const struct clocks *clocks, uint32_t node)
{
    const struct share *share = &clocks->share;
    struct horizon horizon = {add_saturating(clocks->floor_ns, share->far_delay_ns),
                              share->far_delay_ns, NOBODY};
    for (uint64_t i = share->first_neighbour[node]; i < share->first_neighbour[node + 1]; i++) {
        const uint64_t latency_ns = share->neighbours[i].latency_ns;
        const uint64_t clock_ns = max_u64(clocks->clock_ns[clocks->nodes[i]], clocks->floor_ns);
        const uint64_t time_ns = add_saturating(clock_ns, latency_ns);
        if (time_ns < horizon.time_ns)
            horizon = (struct horizon){time_ns, latency_ns, clocks->nodes[i]};
    }
    return horizon;
}
