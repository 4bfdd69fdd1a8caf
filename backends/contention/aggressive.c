/* aggressive: whoever finds the conflict aborts the other, which starts again at once. */
#include "backends/contention/managers.h"

static struct fermata_ruling resolve(struct fermata_thread *tx, struct fermata_conflict conflict)
{
    (void)tx;
    (void)conflict;
    return (struct fermata_ruling){FERMATA_ABORT_OPPONENT, 0};
}

const struct fermata_manager fermata_aggressive_manager = {
    .name = "aggressive",
    .summary = "abort the other at once",
    .resolve = resolve,
};
