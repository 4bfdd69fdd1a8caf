/* What the profiler's tables share. Each has a fixed size, and counts what it had no room for. */
#ifndef FERMATA_RUNTIME_PROFILE_TABLES_H
#define FERMATA_RUNTIME_PROFILE_TABLES_H

#include "runtime/compiler.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>

/* Guards the tables that threads share. Its holder waits for no transaction. */
extern INTERNAL pthread_mutex_t fermata_profile_mutex;

enum fermata_drop {
    FERMATA_DROP_SITE,
    FERMATA_DROP_CONFLICT,
    FERMATA_DROP_UNSAFE_CALL,
    FERMATA_DROP_OBJECT,
    FERMATA_DROP_SWITCH,
    FERMATA_DROP_TRACE_END,   /* of an attempt that was too long */
    FERMATA_DROP_ALLOCATIONS, /* a stretch of them */
    FERMATA_DROP_NO_MEMORY,
    FERMATA_DROPS,
};

extern INTERNAL _Atomic uint64_t fermata_dropped[FERMATA_DROPS];

ALWAYS_INLINE void fermata_drop(enum fermata_drop what)
{
    atomic_fetch_add_explicit(&fermata_dropped[what], 1, memory_order_relaxed);
}

ALWAYS_INLINE unsigned fermata_hash(uint64_t key, unsigned bits)
{
    return (unsigned)(key * UINT64_C(0x9e3779b97f4a7c15) >> (64 - bits));
}

#endif
