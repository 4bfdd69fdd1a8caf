/* passive: whoever finds the conflict aborts, and backs off at random. It never stalls. */
#include "backends/contention/managers.h"

static struct fermata_ruling resolve(struct fermata_thread *tx, struct fermata_conflict conflict)
{
    (void)tx;
    (void)conflict;
    return (struct fermata_ruling){FERMATA_ABORT_SELF, 0};
}

const struct fermata_manager fermata_passive_manager = {
    .name = "passive",
    .summary = "abort yourself and back off",
    .resolve = resolve,
    .back_off = fermata_back_off_at_random,
};
