/*
 * The fast paths of `eager`, which the typed barriers inline. Each handles an aligned word when
 * nothing is in the way, and otherwise returns false for the backend's general code to take over.
 */
#ifndef FERMATA_BACKENDS_EAGER_H
#define FERMATA_BACKENDS_EAGER_H

#include "backends/orec.h"
#include "runtime/frame.h"
#include "runtime/solo.h"
#include "runtime/undo_log.h"
#include "runtime/word.h"

/* Whether a word just loaded from `address` fits the snapshot. If so, it is now in the read set. */
ALWAYS_INLINE bool fermata_eager_accept(struct fermata_thread *tx, const void *address)
{
    fermata_orec_index orec = fermata_orec_of(address);
    /* Pairs with the stores in unlock_all(). */
    uint64_t state = atomic_load_explicit(&fermata_orecs[orec], memory_order_acquire);

    if (unlikely(state > tx->snapshot))
        return state == tx->owner_word;
    if (unlikely(fermata_log_is_full(&tx->reads)))
        return false;
    fermata_orec_log(&tx->reads, orec);
    return true;
}

/* Whether the transaction now owns the stripe. */
ALWAYS_INLINE bool fermata_eager_lock(struct fermata_thread *tx, const void *address)
{
    fermata_orec_index orec = fermata_orec_of(address);

    fermata_prefetch_for_write(&fermata_orecs[orec]);
    uint64_t state = atomic_load_explicit(&fermata_orecs[orec], memory_order_relaxed);

    if (state == tx->owner_word)
        return true;
    fermata_prefetch_for_write(address);
    /* Pairs with validation: of two writers that read each other's stripes, one sees a lock. */
    if (unlikely(state > tx->snapshot || fermata_log_is_full(&tx->locks) ||
                 !fermata_replace(tx, &fermata_orecs[orec], state, tx->owner_word)))
        return false;
    fermata_orec_log(&tx->locks, orec);
    tx->wrote = true;
    return true;
}

#endif
