/* Event counts, kept per thread and summed into the FERMATA_STATS file at exit. */
#ifndef FERMATA_RUNTIME_COUNTERS_H
#define FERMATA_RUNTIME_COUNTERS_H

#include "runtime/compiler.h"

#include <stdatomic.h>
#include <stdint.h>

enum fermata_counter {
    FERMATA_COMMITS,
    FERMATA_SPECULATIVE_COMMITS,
    FERMATA_SERIAL_FALLBACKS,
    FERMATA_IRREVOCABLE_UPGRADES,
    FERMATA_BACKEND_SWITCHES,
    FERMATA_ROLLBACK_PRIVATIZATIONS,
    FERMATA_NESTED_CANCELS,
    FERMATA_COP_PREFIXES,
    FERMATA_COP_FAILED_VERIFICATIONS,
    FERMATA_COP_FALLBACKS,

    /* Why an outermost transaction rolled back. These come last. */
    FERMATA_ABORT_READ_CONFLICT,
    FERMATA_ABORT_WRITE_CONFLICT,
    FERMATA_ABORT_VALIDATION,
    FERMATA_ABORT_IRREVOCABLE,
    FERMATA_ABORT_RETRY,
    FERMATA_ABORT_CANCEL,

    FERMATA_COUNTERS,
    FERMATA_FIRST_ABORT = FERMATA_ABORT_READ_CONFLICT,
};

/* One thread writes these, so they need no locked instruction. Any thread may read them. */
struct fermata_counters {
    _Atomic uint64_t of[FERMATA_COUNTERS];
};

ALWAYS_INLINE uint64_t fermata_counted(struct fermata_counters *counters,
                                       enum fermata_counter counter)
{
    return atomic_load_explicit(&counters->of[counter], memory_order_relaxed);
}

/* Adds one and returns the new count. */
ALWAYS_INLINE uint64_t fermata_count(struct fermata_counters *counters,
                                     enum fermata_counter counter)
{
    uint64_t count = fermata_counted(counters, counter) + 1;

    atomic_store_explicit(&counters->of[counter], count, memory_order_relaxed);
    return count;
}

/* Reads FERMATA_STATS. `backend` is the name that the file will report. */
void fermata_counters_start(const char *backend);

#endif
