/*
 * Who gets the global lock next, how the others wait, and when a lease is granted or revoked.
 *
 * The policy decides speed and fairness only: global_lock.c keeps the lock exclusive whatever it
 * does. This header is private to those two files.
 */
#ifndef FERMATA_RUNTIME_LOCK_POLICY_H
#define FERMATA_RUNTIME_LOCK_POLICY_H

#include "runtime/global_lock.h"

/* A lessee that is running transactions notices a question or a revocation within this time. */
#define FERMATA_NOTICE (3 * MICROSECOND)

enum {
    FERMATA_STREAK_FOR_LEASE = 16
};

/* What the lock asks of the policy. */

/* After a first try has failed: waits for the lock, and takes it. */
void fermata_policy_acquire(struct fermata_thread *tx);

/* For a holder whose streak is long enough. Either way the streak starts again. */
bool fermata_policy_grants_lease(struct fermata_thread *tx);

void fermata_policy_note_polling(void);
void fermata_policy_after_fork(void);

/* What the policy may do to the lock. */

/* Succeeds if the lock is free and its word is still `word`. */
bool fermata_lock_take(struct fermata_thread *tx, uint64_t word);

/* Asks for a call of fermata_lease_answer(). */
void fermata_lease_question(struct fermata_thread *lessee);

/*
 * Returns when the word has changed. If it did so earlier, `lessee` may belong to a later lease.
 * That one then ends early, but the lock stays in its name.
 */
void fermata_lease_revoke(struct fermata_thread *lessee, uint64_t word);

ALWAYS_INLINE uint64_t load_word(void)
{
    return fermata_signal_load(&fermata_global_lock.word);
}

ALWAYS_INLINE bool is_reserved(void)
{
    return atomic_load_explicit(&fermata_global_lock.reserved, memory_order_relaxed);
}

ALWAYS_INLINE bool is_using_lease(struct fermata_thread *lessee)
{
    return atomic_load_explicit(&lessee->using_lease, memory_order_acquire);
}

ALWAYS_INLINE bool changes_within(uint64_t word, uint64_t nanoseconds)
{
    return fermata_signal_spin(&fermata_global_lock.word, word, nanoseconds);
}

#endif
