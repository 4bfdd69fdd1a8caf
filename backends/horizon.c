#include "backends/horizon.h"

#include "runtime/rollback.h"
#include "runtime/seat.h"

/* A horizon that is at least `least`, and probably above every version and horizon so far. */
static uint64_t far_horizon(uint64_t least)
{
    uint64_t ticks = fermata_ticks() % (FERMATA_OWNED / 2);

    return ticks > least ? ticks : least;
}

static uint64_t raise_horizon(struct fermata_thread *tx, uint64_t least)
{
    uint64_t horizon = far_horizon(least);

    fermata_require_version_after(horizon);
    tx->seat->unsettled = true;
    (void)atomic_exchange_explicit(&tx->seat->horizon, horizon, memory_order_seq_cst);
    fermata_fence_after_exchange();
    return horizon;
}

void fermata_horizon_extend(struct fermata_thread *tx, uint64_t version)
{
    /* First: a writer that locks one of our reads after the validation must see the new horizon. */
    uint64_t horizon = raise_horizon(tx, version);

    if (!fermata_reads_are_valid(tx))
        fermata_abort(tx, FERMATA_ABORT_VALIDATION);
    tx->snapshot = horizon;
}

void fermata_horizon_advance(struct fermata_thread *tx, uint64_t version)
{
    tx->snapshot = raise_horizon(tx, version);
}

void fermata_validate(struct fermata_thread *tx)
{
    if (fermata_is_solo(tx))
        return;
    if (!fermata_log_is_empty(&tx->undo))
        atomic_thread_fence(memory_order_seq_cst); /* pairs with the locking of what was read */
    if (!fermata_reads_are_valid(tx))
        fermata_abort(tx, FERMATA_ABORT_VALIDATION);
}

ALWAYS_INLINE void release(struct fermata_thread *tx, bool validate)
{
    if (fermata_is_solo(tx)) {
        fermata_unlock_stripes(tx, FERMATA_ANY_VERSION);
        return;
    }

    uint64_t horizon = atomic_load_explicit(&tx->seat->horizon, memory_order_relaxed);
    atomic_store_explicit(&tx->seat->horizon, far_horizon(horizon), memory_order_relaxed);
    fermata_seat_fence(tx->seat);
    if (validate && !fermata_reads_are_valid(tx))
        fermata_abort(tx, FERMATA_ABORT_VALIDATION);
    fermata_unlock_stripes(tx, fermata_seat_stop(tx->seat) + 1);
    fermata_seat_announce_stop(tx->seat);
}

void fermata_horizon_release(struct fermata_thread *tx)
{
    if (tx->wrote)
        release(tx, false);
}

void fermata_horizon_commit(struct fermata_thread *tx)
{
    release(tx, true);
}
