#include "engine/ranking.h"

#include "base/numbers.h"

#include <stdlib.h>

bool ranking_init(struct ranking *ranking, uint32_t members, bool falling)
{
    *ranking = (struct ranking){
        .heap = calloc((size_t)members + 1, sizeof *ranking->heap),
        .places = calloc((size_t)members + 1, sizeof *ranking->places),
        .flip = falling ? UINT64_MAX : 0,
    };
    return ranking->heap && ranking->places;
}

void ranking_free(struct ranking *ranking)
{
    free(ranking->heap);
    free(ranking->places);
}

static bool is_before(const struct ranked *a, const struct ranked *b)
{
    return ((uint128)a->key << 64 | a->tie) < ((uint128)b->key << 64 | b->tie);
}

static void place(struct ranking *ranking, size_t at, struct ranked entry)
{
    ranking->heap[at] = entry;
    ranking->places[entry.member] = (uint32_t)at + 1;
}

/* Fills the hole at `at`. Most entries belong near the leaves, so the hole first sinks there. */
static void settle(struct ranking *ranking, size_t at, struct ranked entry)
{
    const struct ranked *heap = ranking->heap;
    if (at == 0 || !is_before(&entry, &heap[(at - 1) / 2])) {
        for (size_t child = 2 * at + 1; child < ranking->count; child = 2 * at + 1) {
            child += (child + 1 < ranking->count) & is_before(&heap[child + 1], &heap[child]);
            place(ranking, at, heap[child]);
            at = child;
        }
    }
    for (; at > 0 && is_before(&entry, &heap[(at - 1) / 2]); at = (at - 1) / 2)
        place(ranking, at, heap[(at - 1) / 2]);
    place(ranking, at, entry);
}

void ranking_put(struct ranking *ranking, uint32_t member, uint64_t key)
{
    const struct ranked entry = {key ^ ranking->flip, member ^ (uint32_t)ranking->flip, member};
    const uint32_t known = ranking->places[member];
    if (!known)
        settle(ranking, ranking->count++, entry);
    else if (ranking->heap[known - 1].key != entry.key)
        settle(ranking, known - 1, entry);
}

void ranking_remove(struct ranking *ranking, uint32_t member)
{
    const uint32_t known = ranking->places[member];
    if (!known)
        return;
    ranking->places[member] = 0;
    if (known - 1 != --ranking->count)
        settle(ranking, known - 1, ranking->heap[ranking->count]);
}
