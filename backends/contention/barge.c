/*
 * barge: the rule of Clojure. A transaction that is the older, and has run for 10 ms, aborts the
 * other. Any other aborts itself, and waits up to 100 ms for its opponent to end.
 */
#include "backends/contention/managers.h"

#define BARGE_TIME (10 * MILLISECOND)
#define LONGEST_WAIT (100 * MILLISECOND)

static struct fermata_ruling resolve(struct fermata_thread *tx, struct fermata_conflict conflict)
{
    /* An attempt that began under another manager may not know its age. */
    bool barges = tx->struggle.birth != 0 && fermata_now() - tx->struggle.birth >= BARGE_TIME &&
                  fermata_is_older(tx->seat, conflict.opponent);

    return (struct fermata_ruling){barges ? FERMATA_ABORT_OPPONENT : FERMATA_ABORT_SELF, 0};
}

static void back_off(struct fermata_thread *tx, struct fermata_seat *opponent)
{
    (void)tx;
    if (!opponent)
        return;

    uint64_t state = fermata_signal_load(&opponent->state);
    if (fermata_phase(state) != FERMATA_SEAT_RUNNING ||
        fermata_signal_spin(&opponent->state, state, FERMATA_SPIN_BEFORE_SLEEP))
        return;
    for (uint64_t now = fermata_now(), end = now + LONGEST_WAIT;
         now < end && fermata_signal_load(&opponent->state) == state; now = fermata_now())
        fermata_signal_sleep(&opponent->state, state, end - now);
}

const struct fermata_manager fermata_barge_manager = {
    .name = "barge",
    .summary =
        "an older transaction that has run 10 ms aborts the other; the loser waits up to 100 ms",
    .needs_standing = true,
    .resolve = resolve,
    .back_off = back_off,
};
