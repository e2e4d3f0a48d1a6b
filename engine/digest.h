/* The digest of a run: the sum, over entities, of a hash of the entity's trail and final state.
 * A trail starts at 0 and takes in each event that the entity handles, in order. */
#ifndef ENGINE_DIGEST_H
#define ENGINE_DIGEST_H

#include "base/hash.h"

/* `content` is the payload padded with zeros where that fits in 8 bytes, and otherwise
 * hash_bytes(payload, bytes, 0). */
static inline uint64_t digest_event(uint64_t trail, uint64_t time_ns, uint32_t sender,
                                    uint32_t bytes, uint64_t content)
{
    const uint64_t origin = ((uint64_t)sender << 32 | bytes) * UINT64_C(0x9e3779b97f4a7c15);
    return hash_mix(hash_mix(trail ^ time_ns) + origin + content + 1);
}

static inline uint64_t digest_entity(uint32_t id, uint64_t trail, const void *state, size_t bytes)
{
    return hash_mix(hash_bytes(state, bytes, trail) + hash_mix(id));
}

#endif
