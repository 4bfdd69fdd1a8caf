/*
 * priority: the older transaction aborts the younger, and the younger waits for the older. Age
 * counts from the first attempt, so every transaction is the oldest in the end.
 */
#include "backends/contention/managers.h"

static struct fermata_ruling resolve(struct fermata_thread *tx, struct fermata_conflict conflict)
{
    if (fermata_is_older(tx->seat, conflict.opponent))
        return (struct fermata_ruling){FERMATA_ABORT_OPPONENT, 0};
    return (struct fermata_ruling){FERMATA_WAIT, MILLISECOND};
}

const struct fermata_manager fermata_priority_manager = {
    .name = "priority",
    .summary = "the older transaction wins, and the younger waits",
    .needs_standing = true,
    .resolve = resolve,
    .back_off = fermata_back_off_behind,
};
