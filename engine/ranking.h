/* A priority queue of small integers, any of which can be moved or removed. */
#ifndef ENGINE_RANKING_H
#define ENGINE_RANKING_H

#include <stdbool.h>
#include <stdint.h>

#define NOBODY UINT32_MAX

struct ranked {
    uint64_t key;
    uint32_t tie; /* both are complemented in a ranking by falling key */
    uint32_t member;
};

struct ranking {
    struct ranked *heap;
    uint32_t *places; /* by member, counted from 1; 0 for one that is not ranked */
    uint32_t count;
    uint64_t flip;
};

#define RANKING_BYTES_EACH (sizeof(struct ranked) + sizeof(uint32_t))

/* Members are below `members`. The first has the least (key, member), or with `falling` the
 * greatest. False where memory has run out. */
bool ranking_init(struct ranking *ranking, uint32_t members, bool falling);
void ranking_free(struct ranking *ranking);

void ranking_put(struct ranking *ranking, uint32_t member, uint64_t key);
/* Does nothing to a member that is not ranked. */
void ranking_remove(struct ranking *ranking, uint32_t member);

static inline uint32_t ranking_first(const struct ranking *ranking)
{
    return ranking->count ? ranking->heap[0].member : NOBODY;
}

/* The member must be ranked. */
static inline uint64_t ranking_key(const struct ranking *ranking, uint32_t member)
{
    return ranking->heap[ranking->places[member] - 1].key ^ ranking->flip;
}

#endif
