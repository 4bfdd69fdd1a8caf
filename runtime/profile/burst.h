/*
 * When to trace. Both sides of a conflict must be traced, so all threads start and stop together.
 *
 * Tracing is paid for out of an allowance that grows with time. A burst starts when the allowance
 * is full, and lasts until it is spent. A program with few accesses a second never spends it.
 */
#ifndef FERMATA_RUNTIME_PROFILE_BURST_H
#define FERMATA_RUNTIME_PROFILE_BURST_H

#include "runtime/timing.h"

ALWAYS_INLINE bool fermata_burst_is_on(void)
{
    return atomic_load_explicit(&fermata_observers, memory_order_relaxed) & FERMATA_OBSERVE_PROFILE;
}

/* Does nothing unless the current backend is speculative. */
void fermata_burst_start_if_due(uint64_t now);

void fermata_burst_stop(void);

/* A unit is the work of tracing one access. */
void fermata_burst_charge(uint64_t units);

#endif
