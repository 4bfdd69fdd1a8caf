/*
 * karma: the transaction that has done more work wins. Work is the stripes read and locked, and is
 * kept over aborts. The other waits a fixed time for each point that it is behind, and then wins.
 */
#include "backends/contention/managers.h"

static struct fermata_ruling resolve(struct fermata_thread *tx, struct fermata_conflict conflict)
{
    uint64_t opponents = fermata_ask_karma(conflict.opponent);

    /* The first wait gives the opponent time to answer. */
    if (conflict.round > 0 && fermata_karma(tx) + conflict.round > opponents)
        return (struct fermata_ruling){FERMATA_ABORT_OPPONENT, 0};
    return (struct fermata_ruling){FERMATA_WAIT, MICROSECOND};
}

const struct fermata_manager fermata_karma_manager = {
    .name = "karma",
    .summary = "the one that has done more work wins; the other catches up by waiting",
    .needs_standing = true,
    .resolve = resolve,
    .back_off = fermata_back_off_at_random,
};
