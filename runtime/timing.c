#include "runtime/timing.h"

#include "runtime/conflict.h"
#include "runtime/profile/profile.h"

_Atomic unsigned fermata_observers;

/* The two clocks when timing was first turned on. */
static struct {
    _Atomic uint64_t ticks, nanoseconds;
} origin;

void fermata_observe(enum fermata_observer observer, bool wanted)
{
    if (!wanted) {
        atomic_fetch_and_explicit(&fermata_observers, ~(unsigned)observer, memory_order_relaxed);
        return;
    }
    if (observer == FERMATA_OBSERVE_TIMES && atomic_load(&origin.nanoseconds) == 0) {
        uint64_t now = fermata_now();

        atomic_store(&origin.ticks, fermata_ticks());
        atomic_store(&origin.nanoseconds, now);
    }
    atomic_fetch_or_explicit(&fermata_observers, observer, memory_order_relaxed);
}

void fermata_tell_observers(struct fermata_thread *tx)
{
    unsigned observers = atomic_load_explicit(&fermata_observers, memory_order_relaxed);

    if ((observers & FERMATA_OBSERVE_STANDING) && tx->speculative) {
        fermata_publish_standing(tx);
        atomic_store_explicit(&tx->seat->momentum, 0, memory_order_relaxed);
    }
    if ((observers & FERMATA_OBSERVE_TIMES) || tx->struggle.attempt_began)
        tx->struggle.attempt_began = fermata_ticks();
    if ((observers | tx->profile.armed) & FERMATA_OBSERVE_PROFILE)
        fermata_profile_attempt_began(tx);
}

double fermata_nanoseconds_per_tick(void)
{
    uint64_t began = atomic_load(&origin.nanoseconds);

    if (began == 0)
        return 0;
    return (double)(fermata_now() - began) /
           (double)(fermata_ticks() - atomic_load(&origin.ticks) + 1);
}
