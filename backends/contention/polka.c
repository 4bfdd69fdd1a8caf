/* polka: karma's count of waits, with polite's random times that double. */
#include "backends/contention/managers.h"

static struct fermata_ruling resolve(struct fermata_thread *tx, struct fermata_conflict conflict)
{
    uint64_t opponents = fermata_ask_karma(conflict.opponent);

    /* The first wait gives the opponent time to answer. */
    if (conflict.round > 0 && fermata_karma(tx) + conflict.round > opponents)
        return (struct fermata_ruling){FERMATA_ABORT_OPPONENT, 0};
    return (struct fermata_ruling){
        FERMATA_WAIT, fermata_random_time(tx, MICROSECOND, conflict.round, MILLISECOND)};
}

const struct fermata_manager fermata_polka_manager = {
    .name = "polka",
    .summary = "karma, with waits that double",
    .needs_standing = true,
    .resolve = resolve,
    .back_off = fermata_back_off_at_random,
};
