/* Event counts and times, kept per thread and summed on demand. */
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
    FERMATA_CONFLICTS,
    FERMATA_HISTORY_READS,
    FERMATA_HTM_COMMITS,
    FERMATA_HTM_ABORTS,
    FERMATA_HTM_FALLBACKS,
    FERMATA_RETRY_SLEEPS,
    FERMATA_COMMUTES,
    FERMATA_THREAD_SPAWNS,
    FERMATA_THREAD_MESSAGES,
    FERMATA_THREAD_DEADLOCKS,
    FERMATA_MEMO_HITS,
    FERMATA_MEMO_PARTIAL_HITS,
    FERMATA_MEMO_MISSES,
    FERMATA_MEMO_EVICTIONS,
    FERMATA_TASKS_SPAWNED,
    FERMATA_TASKS_INLINED,
    FERMATA_TASKS_ABORTED,
    FERMATA_TASKS_KILLED,
    FERMATA_TASKS_USEFUL_TIME, /* these two are in nanoseconds */
    FERMATA_TASKS_WORKER_TIME,

    /* In ticks; see timing.h. */
    FERMATA_USEFUL_TIME,
    FERMATA_WASTED_TIME,
    FERMATA_STALL_TIME,
    FERMATA_MANAGER_TIME,

    /* Why an outermost transaction rolled back: first because of another, then not. */
    FERMATA_ABORT_READ_CONFLICT,
    FERMATA_ABORT_WRITE_CONFLICT,
    FERMATA_ABORT_VALIDATION,
    FERMATA_ABORT_REMOTE,
    FERMATA_ABORT_DEADLOCK,
    FERMATA_ABORT_HISTORY_MISS,
    FERMATA_ABORT_IRREVOCABLE,
    FERMATA_ABORT_RETRY,
    FERMATA_ABORT_CANCEL,
    FERMATA_ABORT_VIOLATION,

    FERMATA_COUNTERS,
    FERMATA_FIRST_TIME = FERMATA_USEFUL_TIME,
    FERMATA_FIRST_ABORT = FERMATA_ABORT_READ_CONFLICT,

    /* Figures that are worked out from the counters. */
    FERMATA_ABORTS_PER_COMMIT = FERMATA_COUNTERS,
    FERMATA_WASTED_WORK_SHARE,
    FERMATA_TASKS_UTILISATION,
    FERMATA_FIGURES,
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

/* These two return the new count. */
ALWAYS_INLINE uint64_t fermata_count_many(struct fermata_counters *counters,
                                          enum fermata_counter counter, uint64_t amount)
{
    uint64_t count = fermata_counted(counters, counter) + amount;

    atomic_store_explicit(&counters->of[counter], count, memory_order_relaxed);
    return count;
}

ALWAYS_INLINE uint64_t fermata_count(struct fermata_counters *counters,
                                     enum fermata_counter counter)
{
    return fermata_count_many(counters, counter, 1);
}

/* The names that users know. A dot stands for a nested object in the JSON. */
extern INTERNAL const char *const fermata_figure_names[FERMATA_FIGURES];

/* Over all threads, since the last reset. Times are in nanoseconds. */
void fermata_read_figures(double figures[FERMATA_FIGURES]);

void fermata_reset_figures(void);

#endif
