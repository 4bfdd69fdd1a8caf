#include "runtime/upkeep.h"

#include "runtime/admission.h"
#include "runtime/privatization.h"
#include "runtime/profile/profile.h"
#include "runtime/solo.h"
#include "runtime/timing.h"

#define PERIOD (100 * MICROSECOND)
#define RECURRENCE (100 * MILLISECOND)
#define KEEPING (2000 * MILLISECOND)

/* Bounds the delay when transactions suddenly become much longer. */
enum {
    MOST_COMMITS_BETWEEN = 2048
};

fermata_tuner_function *_Atomic fermata_tuner;

/* Oversized logs go at once, unless they have just been needed twice: growing them is not cheap. */
static void shrink_logs(struct fermata_thread *tx, uint64_t now)
{
    uint64_t began = tx->last_upkeep.time;
    bool recurring = tx->logs_shrunk != 0 && began < tx->logs_shrunk + RECURRENCE;

    if (now < tx->keep_logs_until || !fermata_has_oversized_logs(tx))
        return;
    if (!recurring)
        fermata_free_oversized_logs(tx);
    tx->logs_shrunk = recurring ? 0 : now;
    tx->keep_logs_until = recurring ? now + KEEPING : 0;
}

static void dismiss_guest(struct fermata_thread *tx)
{
    struct fermata_guest *guest = tx->guest;

    tx->guest = NULL;
    guest->ended();
}

static void stay_away(struct fermata_thread *tx)
{
    uint64_t began = fermata_is_timing() ? fermata_ticks() : 0;

    fermata_delay(tx->absence);
    fermata_add_time(tx, FERMATA_MANAGER_TIME, began);
    tx->absence = 0;
}

/* Counting commits is free and reading the clock is not, so the period is kept as a count. */
void fermata_upkeep(struct fermata_thread *tx)
{
    uint64_t now = fermata_now();
    uint64_t total = fermata_counted(&tx->counters, FERMATA_COMMITS);
    uint64_t commits = total - tx->last_upkeep.commits;
    uint64_t interval = commits * PERIOD / (now - tx->last_upkeep.time + 1) + 1;

    /* A few quick commits say little about the next ones. */
    if (interval > 2 * commits + 1)
        interval = 2 * commits + 1;
    if (interval > MOST_COMMITS_BETWEEN)
        interval = MOST_COMMITS_BETWEEN;
    if (tx->guest)
        dismiss_guest(tx);
    if (unlikely(fermata_profiling))
        interval = fermata_profile_upkeep(tx, now, interval);
    shrink_logs(tx, now);
    tx->upkeep_due = total + interval;
    tx->last_upkeep.time = now;
    tx->last_upkeep.commits = total;

    if (!fermata_log_is_empty(&tx->ripening))
        fermata_ripen_blocks(tx);
    fermata_admission_upkeep(now);
    fermata_solo_upkeep(tx, now);

    fermata_tuner_function *tuner = atomic_load_explicit(&fermata_tuner, memory_order_acquire);
    if (tuner)
        tuner(tx, commits, now);
    if (tx->absence > 0)
        stay_away(tx);
}
