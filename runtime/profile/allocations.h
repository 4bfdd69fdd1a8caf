/*
 * Which call allocated an address, for blocks from the transactional malloc() and operator new.
 *
 * The table is a cache: a block displaces an older one in its slot. It never hears of a plain
 * malloc() or free(), so it knows the last transactional allocation at an address. A thread that
 * allocates too fast for the profile to stay cheap has only some of its blocks recorded.
 */
#ifndef FERMATA_RUNTIME_PROFILE_ALLOCATIONS_H
#define FERMATA_RUNTIME_PROFILE_ALLOCATIONS_H

#include "runtime/profile/profile.h"

enum {
    FERMATA_MOST_UNPAID_ALLOCATIONS = 1 << 16
};

struct fermata_allocation {
    uintptr_t start, pc; /* 0 if unknown */
};

bool fermata_allocations_start(void);

void fermata_add_allocation(void *block, size_t size, const void *pc);

/* That much time has passed, in which the thread may record more. */
void fermata_allocations_upkeep(struct fermata_thread *tx, uint64_t nanoseconds);

struct fermata_allocation fermata_find_allocation(uintptr_t address);

ALWAYS_INLINE void fermata_profile_allocation(void *block, size_t size, const void *pc)
{
    if (unlikely(fermata_profiling) &&
        fermata_self->profile.allocations < FERMATA_MOST_UNPAID_ALLOCATIONS)
        fermata_add_allocation(block, size, pc);
}

#endif
