/*
 * While only one thread uses transactions, it needs no locked instructions and no fences.
 *
 * A second thread ends that before its first transaction. It need not wait for the soloist's
 * transaction, only for a plain store that stands in for a compare-and-swap:
 *
 *     soloist: in_solo_step = true        newcomer: solo = false
 *              compiler barrier                     fermata_fence_all_threads()
 *              if (solo) store                      wait until !in_solo_step
 *              in_solo_step = false
 *
 * A solo starts between transactions. So a transaction that finds it still in force has had no
 * company, and any that comes later sees all it has stored so far.
 */
#ifndef FERMATA_RUNTIME_SOLO_H
#define FERMATA_RUNTIME_SOLO_H

#include "runtime/thread.h"

ALWAYS_INLINE bool fermata_is_solo(struct fermata_thread *tx)
{
    atomic_signal_fence(memory_order_seq_cst); /* pairs with the fence in fermata_solo_join() */
    return atomic_load_explicit(&tx->solo, memory_order_relaxed);
}

/* A sequentially consistent compare-and-swap. `seen` was loaded during the current attempt. */
ALWAYS_INLINE bool fermata_replace(struct fermata_thread *tx, _Atomic uint64_t *word, uint64_t seen,
                                   uint64_t value)
{
    atomic_store_explicit(&tx->in_solo_step, true, memory_order_relaxed);
    bool solo = fermata_is_solo(tx);
    if (solo)
        atomic_store_explicit(word, value, memory_order_relaxed);
    atomic_store_explicit(&tx->in_solo_step, false, memory_order_release);
    return solo || atomic_compare_exchange_strong_explicit(word, &seen, value, memory_order_seq_cst,
                                                           memory_order_relaxed);
}

/* A thread calls these as it gets and gives up its descriptor. */
void fermata_solo_join(void);
void fermata_solo_part(struct fermata_thread *tx);

/* Between transactions: starts a solo if the thread has been the only one for a while. */
void fermata_solo_upkeep(struct fermata_thread *tx, uint64_t now);

void fermata_solo_after_fork(struct fermata_thread *tx);

#endif
