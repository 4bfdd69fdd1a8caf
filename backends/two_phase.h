/*
 * Read and write locks on stripes, held until the transaction ends: what `eager-2pl` and `lazy-2pl`
 * share. Nothing is ever validated.
 *
 * The write lock is the orec. A read lock is a mark in a table of the reader's own seat, so readers
 * never write a line that another reader uses:
 *
 *     reader: set mark; fence; if the orec is locked, clear the mark and contend
 *     writer: lock orec; fence; contend until the other seats' marks are clear
 *
 * One of the two sees the other. A writer that waits for old readers already keeps new ones out.
 * Versions (horizon.h) serve only to tell a reader whether it must wait for privatization.
 */
#ifndef FERMATA_BACKENDS_TWO_PHASE_H
#define FERMATA_BACKENDS_TWO_PHASE_H

#include "backends/ownership.h"
#include "runtime/seat.h"

/* FERMATA_ORECS marks for each seat. */
extern INTERNAL _Atomic uint8_t *fermata_marks;

ALWAYS_INLINE _Atomic uint8_t *fermata_own_mark(const struct fermata_thread *tx,
                                                fermata_orec_index orec)
{
    /* The product leaves no room for the FERMATA_OWNED bit. */
    return &fermata_marks[tx->owner_word * FERMATA_ORECS + orec];
}

/* Whether the transaction now has the stripe locked, for reading or for writing. */
ALWAYS_INLINE bool fermata_try_read_lock(struct fermata_thread *tx, const void *address)
{
    fermata_orec_index orec = fermata_orec_of(address);
    _Atomic uint8_t *mark = fermata_own_mark(tx, orec);

    if (atomic_load_explicit(mark, memory_order_relaxed))
        return true;

    uint64_t state = atomic_load_explicit(&fermata_orecs[orec], memory_order_relaxed);
    if (unlikely(state > tx->snapshot))
        return state == tx->owner_word;
    if (unlikely(fermata_log_is_full(&tx->reads)))
        return false;
    atomic_store_explicit(mark, 1, memory_order_relaxed);
    if (!fermata_is_solo(tx))
        atomic_thread_fence(memory_order_seq_cst); /* pairs with the locking of the orec */
    if (unlikely(atomic_load_explicit(&fermata_orecs[orec], memory_order_acquire) > tx->snapshot)) {
        atomic_store_explicit(mark, 0, memory_order_relaxed);
        return false;
    }
    fermata_orec_log(&tx->reads, orec);
    tx->deferred = true;
    return true;
}

/* Skips the own stack. */
void fermata_write_lock(struct fermata_thread *tx, const void *address, size_t size);

/* For a struct fermata_backend. Those that end a transaction write its redo log back first. */
void fermata_two_phase_read(struct fermata_thread *tx, void *buffer, const void *address,
                            size_t size);
void fermata_release_read_locks(struct fermata_thread *tx, size_t offset);
void fermata_two_phase_finish(struct fermata_thread *tx);
bool fermata_two_phase_go_serial(struct fermata_thread *tx);
bool fermata_two_phase_prepare(void);
void fermata_two_phase_after_fork(void);

#endif
