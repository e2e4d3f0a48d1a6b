#include "base/hash.h"

#include <xxhash.h>

#if defined(__x86_64__) && __has_include(<xxh_x86dispatch.h>)
#define XXH_DISPATCH_DISABLE_REPLACE
#include <xxh_x86dispatch.h>
/* Weak, as a library may be built without it and still ship the header. */
#pragma weak XXH3_64bits_withSeed_dispatch
#define HAVE_DISPATCH
#endif

enum {
    LONGEST_SCALAR_BYTES = 240 /* XXH3 uses vectors only beyond this */
};

uint64_t hash_bytes(const void *data, size_t bytes, uint64_t seed)
{
#ifdef HAVE_DISPATCH
    /* The same value, by the widest vectors that this CPU has. */
    if (bytes > LONGEST_SCALAR_BYTES && XXH3_64bits_withSeed_dispatch != NULL)
        return XXH3_64bits_withSeed_dispatch(data, bytes, seed);
#endif
    return XXH3_64bits_withSeed(data, bytes, seed);
}
