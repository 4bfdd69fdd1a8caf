/* SplitMix64. All that varies between two schedules comes from here, and so from the seed. */
#ifndef EXPLORER_RANDOM_H
#define EXPLORER_RANDOM_H

#include "runtime/compiler.h"

#include <stdbool.h>
#include <stdint.h>

struct random {
    uint64_t state;
};

static inline uint64_t scramble(uint64_t bits)
{
    bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
    return bits ^ bits >> 31;
}

static inline uint64_t random_bits(struct random *random)
{
    return scramble(random->state += UINT64_C(0x9e3779b97f4a7c15));
}

static inline unsigned random_below(struct random *random, unsigned bound)
{
    return (unsigned)((random_bits(random) >> 32) * bound >> 32);
}

static inline bool one_in(struct random *random, unsigned odds)
{
    return random_below(random, odds) == 0;
}

#define ONE_OF(random, array) ((array)[random_below(random, COUNT_OF(array))])

#endif
