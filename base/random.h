/* Random streams (SplitMix64). Draws use only IEEE arithmetic, no libm, so that a seed gives
 * the same bits on every machine. */
#ifndef BASE_RANDOM_H
#define BASE_RANDOM_H

#include "base/hash.h"
#include "base/numbers.h"

#include <string.h>

struct random {
    uint64_t state;
};

#define RANDOM_STEP UINT64_C(0x9e3779b97f4a7c15)

/* Stream number `stream` of a seed. */
static inline struct random random_stream(uint64_t seed, uint64_t stream)
{
    return (struct random){hash_mix(hash_mix(seed + RANDOM_STEP) + stream)};
}

static inline uint64_t random_next(struct random *random)
{
    random->state += RANDOM_STEP;
    return hash_mix(random->state);
}

/* In [0, bound), with a bias below bound / 2^64. */
static inline uint64_t random_below(struct random *random, uint64_t bound)
{
    return (uint64_t)(((uint128)random_next(random) * bound) >> 64);
}

/* In [0, 1). */
static inline double random_uniform(struct random *random)
{
    return (double)(int64_t)(random_next(random) >> 11) * 0x1p-53;
}

/* Exponential with mean 1, to a relative error below 1e-10. */
static inline double random_exponential(struct random *random)
{
    /* Write the uniform draw as m * 2^e with m in [sqrt(1/2), sqrt(2)); ln m = 2 atanh(s). */
    const double draw = (double)(int64_t)((random_next(random) >> 11) + 1);
    const uint64_t sqrt_half_bits = UINT64_C(0x3fe6a09e667f3bcd);
    uint64_t bits;
    memcpy(&bits, &draw, sizeof bits);
    const uint64_t e = (bits - sqrt_half_bits) >> 52;
    bits -= e << 52;
    double m;
    memcpy(&m, &bits, sizeof m);
    const double s = (m - 1) / (m + 1);
    const double s2 = s * s;
    const double s4 = s2 * s2;
    const double series = (2 + s2 * (2.0 / 3)) + s4 * (2.0 / 5 + s2 * (2.0 / 7)) +
                          (s4 * s4) * (2.0 / 9 + s2 * (2.0 / 11));
    return (double)(53 - (int64_t)e) * 0.6931471805599453 - s * series;
}

#endif
