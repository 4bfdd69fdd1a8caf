#include "runtime/counters.h"

#include "runtime/thread.h"
#include "runtime/timing.h"

const char *const fermata_figure_names[FERMATA_FIGURES] = {
    [FERMATA_COMMITS] = "commits",
    [FERMATA_SPECULATIVE_COMMITS] = "speculative_commits",
    [FERMATA_SERIAL_FALLBACKS] = "serial_fallbacks",
    [FERMATA_IRREVOCABLE_UPGRADES] = "irrevocable_upgrades",
    [FERMATA_BACKEND_SWITCHES] = "backend_switches",
    [FERMATA_ROLLBACK_PRIVATIZATIONS] = "rollback_privatizations",
    [FERMATA_NESTED_CANCELS] = "nested_cancels",
    [FERMATA_COP_PREFIXES] = "cop_prefixes",
    [FERMATA_COP_FAILED_VERIFICATIONS] = "cop_failed_verifications",
    [FERMATA_COP_FALLBACKS] = "cop_fallbacks",
    [FERMATA_CONFLICTS] = "conflicts",
    [FERMATA_HISTORY_READS] = "history_reads",
    [FERMATA_HTM_COMMITS] = "htm_commits",
    [FERMATA_HTM_ABORTS] = "htm_aborts",
    [FERMATA_HTM_FALLBACKS] = "htm_fallbacks",
    [FERMATA_RETRY_SLEEPS] = "retry_sleeps",
    [FERMATA_COMMUTES] = "commuted_updates",
    [FERMATA_THREAD_SPAWNS] = "thread_spawns",
    [FERMATA_THREAD_MESSAGES] = "thread_messages",
    [FERMATA_THREAD_DEADLOCKS] = "thread_deadlocks",
    [FERMATA_MEMO_HITS] = "memo_hits",
    [FERMATA_MEMO_PARTIAL_HITS] = "memo_partial_hits",
    [FERMATA_MEMO_MISSES] = "memo_misses",
    [FERMATA_MEMO_EVICTIONS] = "memo_evictions",
    [FERMATA_TASKS_SPAWNED] = "tasks_spawned",
    [FERMATA_TASKS_INLINED] = "tasks_inlined",
    [FERMATA_TASKS_ABORTED] = "tasks_aborted",
    [FERMATA_TASKS_KILLED] = "tasks_killed",
    [FERMATA_TASKS_USEFUL_TIME] = "tasks_useful_ns",
    [FERMATA_TASKS_WORKER_TIME] = "tasks_worker_ns",
    [FERMATA_USEFUL_TIME] = "useful_ns",
    [FERMATA_WASTED_TIME] = "wasted_ns",
    [FERMATA_STALL_TIME] = "stall_ns",
    [FERMATA_MANAGER_TIME] = "manager_ns",
    [FERMATA_ABORT_READ_CONFLICT] = "aborts.read_conflict",
    [FERMATA_ABORT_WRITE_CONFLICT] = "aborts.write_conflict",
    [FERMATA_ABORT_VALIDATION] = "aborts.validation",
    [FERMATA_ABORT_REMOTE] = "aborts.remote",
    [FERMATA_ABORT_DEADLOCK] = "aborts.deadlock",
    [FERMATA_ABORT_HISTORY_MISS] = "aborts.history_miss",
    [FERMATA_ABORT_IRREVOCABLE] = "aborts.irrevocable",
    [FERMATA_ABORT_RETRY] = "aborts.retry",
    [FERMATA_ABORT_CANCEL] = "aborts.cancel",
    [FERMATA_ABORT_VIOLATION] = "aborts.violation",
    [FERMATA_ABORTS_PER_COMMIT] = "aborts_per_commit",
    [FERMATA_WASTED_WORK_SHARE] = "wasted_work_share",
    [FERMATA_TASKS_UTILISATION] = "tasks_utilisation",
};

/* Only its own thread may write a counter, so a reset notes the totals instead. */
static _Atomic uint64_t at_reset[FERMATA_COUNTERS];

static uint64_t total(int counter)
{
    uint64_t sum = 0;

    for (struct fermata_thread *thread = fermata_first_thread(); thread; thread = thread->older)
        sum += fermata_counted(&thread->counters, (enum fermata_counter)counter);
    return sum;
}

static double ratio(double part, double whole)
{
    return whole > 0 ? part / whole : 0;
}

void fermata_read_figures(double figures[FERMATA_FIGURES])
{
    double tick = fermata_nanoseconds_per_tick();
    double losses = 0;

    for (int i = 0; i < FERMATA_COUNTERS; i++) {
        /* First, and pairing with the reset's store, so that the total cannot be the smaller. */
        uint64_t before = atomic_load_explicit(&at_reset[i], memory_order_acquire);

        figures[i] = (double)(total(i) - before);
        if (i >= FERMATA_FIRST_TIME && i < FERMATA_FIRST_ABORT)
            figures[i] *= tick;
        else if (i >= FERMATA_FIRST_ABORT && i < FERMATA_ABORT_IRREVOCABLE)
            losses += figures[i];
    }
    figures[FERMATA_ABORTS_PER_COMMIT] = ratio(losses, figures[FERMATA_COMMITS]);
    figures[FERMATA_TASKS_UTILISATION] =
        ratio(figures[FERMATA_TASKS_USEFUL_TIME], figures[FERMATA_TASKS_WORKER_TIME]);
    figures[FERMATA_WASTED_WORK_SHARE] = ratio(
        figures[FERMATA_WASTED_TIME], figures[FERMATA_WASTED_TIME] + figures[FERMATA_USEFUL_TIME]);
}

void fermata_reset_figures(void)
{
    for (int i = 0; i < FERMATA_COUNTERS; i++)
        atomic_store_explicit(&at_reset[i], total(i), memory_order_release);
}
