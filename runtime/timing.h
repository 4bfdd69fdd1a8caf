/* The counters that measure time. While they are off, an attempt pays two untaken branches. */
#ifndef FERMATA_RUNTIME_TIMING_H
#define FERMATA_RUNTIME_TIMING_H

#include "runtime/cpu.h"
#include "runtime/thread.h"

/* Who wants to know when an attempt begins. */
enum fermata_observer {
    FERMATA_OBSERVE_TIMES = 1,
    FERMATA_OBSERVE_STANDING = 2, /* see manager.h */
    FERMATA_OBSERVE_PROFILE = 4,  /* see profile/burst.h */
};

extern INTERNAL _Atomic unsigned fermata_observers;

void fermata_observe(enum fermata_observer observer, bool wanted);
void fermata_tell_observers(struct fermata_thread *tx);

ALWAYS_INLINE void fermata_attempt_began(struct fermata_thread *tx)
{
    if (unlikely(atomic_load_explicit(&fermata_observers, memory_order_relaxed) |
                 tx->profile.armed))
        fermata_tell_observers(tx);
}

ALWAYS_INLINE bool fermata_is_timing(void)
{
    return atomic_load_explicit(&fermata_observers, memory_order_relaxed) & FERMATA_OBSERVE_TIMES;
}

/* The time in ticks, or 0 unless the transaction is being timed. */
ALWAYS_INLINE uint64_t fermata_stopwatch(const struct fermata_thread *tx)
{
    return unlikely(tx->struggle.attempt_began) ? fermata_ticks() : 0;
}

/* Adds the time since `began`, unless that is 0. */
ALWAYS_INLINE void fermata_add_time(struct fermata_thread *tx, enum fermata_counter counter,
                                    uint64_t began)
{
    if (unlikely(began != 0)) {
        uint64_t now = fermata_ticks();

        /* The thread may have moved to a core whose counter is behind. */
        fermata_count_many(&tx->counters, counter, now > began ? now - began : 0);
    }
}

/* 0 if nothing has ever been timed. */
double fermata_nanoseconds_per_tick(void);

#endif
