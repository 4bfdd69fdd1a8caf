/* The one sequence lock of `tml` and `norec`: a number that is odd while a writer has it. */
#ifndef FERMATA_BACKENDS_SEQUENCE_H
#define FERMATA_BACKENDS_SEQUENCE_H

#include "runtime/seat.h"
#include "runtime/solo.h"

struct fermata_sequence_lock {
    ISOLATED _Atomic uint64_t number;
    struct fermata_seat *_Atomic writer; /* a hint: it may be null, or an earlier one */
};

extern INTERNAL struct fermata_sequence_lock fermata_sequence_lock;

/* Pairs with fermata_sequence_unlock(). */
ALWAYS_INLINE uint64_t fermata_sequence(void)
{
    return atomic_load_explicit(&fermata_sequence_lock.number, memory_order_acquire);
}

ALWAYS_INLINE struct fermata_seat *fermata_sequence_writer(void)
{
    return atomic_load_explicit(&fermata_sequence_lock.writer, memory_order_relaxed);
}

/* Makes an even number the snapshot. If it is new to the seat, its writer may still be waiting. */
ALWAYS_INLINE void fermata_sequence_adopt(struct fermata_thread *tx, uint64_t number)
{
    tx->snapshot = number;
    if (tx->seat->last_sequence != number) {
        tx->seat->last_sequence = number;
        tx->seat->unsettled = true;
    }
}

/* Succeeds only if nothing has been written since the snapshot, which then is the odd number. */
ALWAYS_INLINE bool fermata_sequence_try_lock(struct fermata_thread *tx)
{
    if (!fermata_replace(tx, &fermata_sequence_lock.number, tx->snapshot, tx->snapshot + 1))
        return false;
    tx->snapshot++;
    tx->wrote = true;
    atomic_store_explicit(&fermata_sequence_lock.writer, tx->seat, memory_order_relaxed);
    return true;
}

/* If the transaction has the lock. Also after a rollback: readers may have loaded what it undid. */
void fermata_sequence_unlock(struct fermata_thread *tx);

/* Whether nobody else has taken the lock since the snapshot. */
bool fermata_sequence_is_current(const struct fermata_thread *tx);

/* Takes the snapshot. If a writer takes long, that is the stale number from before it. */
void fermata_sequence_begin(struct fermata_thread *tx);

#endif
