#include "runtime/upkeep.h"

#include "runtime/admission.h"
#include "runtime/privatization.h"
#include "runtime/solo.h"

#define PERIOD (100 * MICROSECOND)

/* Bounds the delay when transactions suddenly become much longer. */
enum {
    MOST_COMMITS_BETWEEN = 2048
};

void (*fermata_tuner)(struct fermata_thread *tx, uint64_t commits, uint64_t now);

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
    tx->upkeep_due = total + interval;
    tx->last_upkeep.time = now;
    tx->last_upkeep.commits = total;

    if (!fermata_log_is_empty(&tx->ripening))
        fermata_ripen_blocks(tx);
    fermata_thread_shrink_logs(tx);
    fermata_admission_upkeep(now);
    fermata_solo_upkeep(tx, now);
    if (fermata_tuner)
        fermata_tuner(tx, commits, now);
}
