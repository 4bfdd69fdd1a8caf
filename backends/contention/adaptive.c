/*
 * adaptive: stall while conflicts are rare, and take turns once they are not.
 *
 * A stall wastes no work, so it is the best answer to a rare conflict. But two threads that meet in
 * most transactions pass the same cache lines back and forth, and together commit less than either
 * would alone. Each thread therefore watches how many commits lie between its aborts. While they
 * are few it stays away after an abort, for longer each time, and the other runs undisturbed.
 */
#include "backends/contention/managers.h"

#define FIRST_ABSENCE UINT64_C(250)
#define LONGEST_ABSENCE (16 * MICROSECOND)

enum {
    /* Invisible reads go stale during a stall, so after this many rounds little is left to save. */
    PATIENT_ROUNDS = 4,
    COMMITS_OF_A_RARE_ABORT = 16,
    HIGHEST_PRESSURE = 8,
};

static struct fermata_ruling resolve(struct fermata_thread *tx, struct fermata_conflict conflict)
{
    if (conflict.round >= PATIENT_ROUNDS && !tx->backend->visible_reads)
        return (struct fermata_ruling){FERMATA_ABORT_SELF, 0};
    return (struct fermata_ruling){FERMATA_WAIT, MILLISECOND};
}

static void back_off(struct fermata_thread *tx, struct fermata_seat *opponent)
{
    uint64_t commits = fermata_counted(&tx->counters, FERMATA_COMMITS);

    if (commits - tx->adaptive.commits >= COMMITS_OF_A_RARE_ABORT)
        tx->adaptive.pressure /= 2;
    else if (tx->adaptive.pressure < HIGHEST_PRESSURE)
        tx->adaptive.pressure++;
    tx->adaptive.commits = commits;
    fermata_back_off_behind(tx, opponent);
    if (tx->adaptive.pressure > 2)
        fermata_delay(
            fermata_random_time(tx, FIRST_ABSENCE, tx->adaptive.pressure, LONGEST_ABSENCE));
}

const struct fermata_manager fermata_adaptive_manager = {
    .name = "adaptive",
    .summary = "stall while conflicts are rare, and take turns once they are not",
    .resolve = resolve,
    .back_off = back_off,
};
