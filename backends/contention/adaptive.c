/*
 * adaptive: stall while conflicts are rare, and take turns once they are not.
 *
 * A stall wastes no work, so it is the best answer to a rare conflict. But two threads that meet in
 * most transactions pass the same cache lines back and forth, and together commit less than either
 * would alone. Each thread therefore watches how many commits lie between its stalls, and between
 * its aborts. While they are few it stays away, for longer each time, and the other runs
 * undisturbed. After a stall it commits first, so taking turns costs no abort.
 */
#include "backends/contention/managers.h"

#define FIRST_ABSENCE UINT64_C(250)
#define LONGEST_ABSENCE (16 * MICROSECOND)

enum {
    /* Invisible reads go stale during a stall, so after this many rounds little is left to save. */
    PATIENT_ROUNDS = 4,
    COMMITS_OF_A_RARE_STALL = 4,
    COMMITS_OF_A_RARE_ABORT = 16,
    BEARABLE_PRESSURE = 2,
    HIGHEST_PRESSURE = 8,
};

/* Notes an event, and returns how long to stay away. */
static uint64_t press(struct fermata_thread *tx, struct fermata_pressure *pressure, unsigned rare)
{
    uint64_t commits = fermata_counted(&tx->counters, FERMATA_COMMITS);

    if (commits - pressure->commits >= rare)
        pressure->level /= 2;
    else if (pressure->level < HIGHEST_PRESSURE)
        pressure->level++;
    pressure->commits = commits;
    if (pressure->level <= BEARABLE_PRESSURE)
        return 0;
    return fermata_random_time(tx, FIRST_ABSENCE, pressure->level, LONGEST_ABSENCE);
}

static void note_conflict(struct fermata_thread *tx)
{
    /* Once for each transaction. */
    if (tx->adaptive.stalls.commits != fermata_counted(&tx->counters, FERMATA_COMMITS))
        fermata_stay_away(tx, press(tx, &tx->adaptive.stalls, COMMITS_OF_A_RARE_STALL));
}

static struct fermata_ruling resolve(struct fermata_thread *tx, struct fermata_conflict conflict)
{
    if (conflict.round >= PATIENT_ROUNDS && !tx->backend->visible_reads)
        return (struct fermata_ruling){FERMATA_ABORT_SELF, 0};
    return (struct fermata_ruling){FERMATA_WAIT, MILLISECOND};
}

static void back_off(struct fermata_thread *tx, struct fermata_seat *opponent)
{
    uint64_t absence = press(tx, &tx->adaptive.aborts, COMMITS_OF_A_RARE_ABORT);

    fermata_back_off_behind(tx, opponent);
    if (absence > 0)
        fermata_delay(absence);
}

const struct fermata_manager fermata_adaptive_manager = {
    .name = "adaptive",
    .summary = "stall while conflicts are rare, and take turns once they are not",
    .note_conflict = note_conflict,
    .resolve = resolve,
    .back_off = back_off,
};
