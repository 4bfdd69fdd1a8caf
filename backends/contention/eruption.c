/*
 * eruption: karma, but a transaction that waits lends its own to the opponent as momentum. One that
 * holds up many others thus wins its own conflicts, and gets out of their way sooner.
 */
#include "backends/contention/managers.h"

static uint64_t momentum_of(struct fermata_seat *seat)
{
    return atomic_load_explicit(&seat->momentum, memory_order_relaxed);
}

static struct fermata_ruling resolve(struct fermata_thread *tx, struct fermata_conflict conflict)
{
    uint64_t own = fermata_karma(tx) + momentum_of(tx->seat);
    uint64_t opponents = fermata_ask_karma(conflict.opponent) + momentum_of(conflict.opponent);

    /* The first wait gives the opponent time to answer. The loan does not count against us. */
    if (conflict.round == 0) {
        tx->loan = own;
        atomic_fetch_add_explicit(&conflict.opponent->momentum, own, memory_order_relaxed);
    } else if (own + tx->loan + conflict.round > opponents) {
        return (struct fermata_ruling){FERMATA_ABORT_OPPONENT, 0};
    }
    return (struct fermata_ruling){FERMATA_WAIT, MICROSECOND};
}

const struct fermata_manager fermata_eruption_manager = {
    .name = "eruption",
    .summary = "karma, and a waiter lends its karma to the one it waits for",
    .needs_standing = true,
    .resolve = resolve,
    .back_off = fermata_back_off_at_random,
};
