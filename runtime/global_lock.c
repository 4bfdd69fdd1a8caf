#include "runtime/global_lock.h"

#include "runtime/lock_policy.h"
#include "runtime/machine.h"
#include "runtime/profile/profile.h"

struct fermata_global_lock fermata_global_lock;

static uint64_t freed(uint64_t word)
{
    return (word | FERMATA_LOCK_HELD | FERMATA_LOCK_LEASED) + 1;
}

static bool replace_word(uint64_t old, uint64_t word)
{
    return atomic_compare_exchange_strong_explicit(&fermata_global_lock.word.value, &old, word,
                                                   memory_order_seq_cst, memory_order_relaxed);
}

ALWAYS_INLINE bool take(struct fermata_thread *tx, uint64_t word)
{
    if ((word & FERMATA_LOCK_HELD) || !replace_word(word, word | FERMATA_LOCK_HELD))
        return false;
    tx->lock.word = word | FERMATA_LOCK_HELD;
    tx->lock.streak = word == tx->lock.released ? tx->lock.streak + 1 : 0;
    return true;
}

bool fermata_lock_take(struct fermata_thread *tx, uint64_t word)
{
    return take(tx, word);
}

/* The lessee and a waiter may both try. The word is unique to the lease, so only one succeeds. */
static void end_lease(uint64_t word)
{
    if (replace_word(word, freed(word)))
        fermata_signal_changed(&fermata_global_lock.word, word);
}

void fermata_lease_surrender(struct fermata_thread *tx)
{
    if (!(tx->lock.word & FERMATA_LOCK_LEASED))
        return;
    atomic_store_explicit(&tx->lease, FERMATA_LEASE_NONE, memory_order_relaxed);
    atomic_store_explicit(&tx->using_lease, false, memory_order_release);
    end_lease(tx->lock.word);
    tx->lock.word = 0;
    tx->lock.streak = 0;
}

static void change_lease(struct fermata_thread *lessee, uint32_t from, uint32_t to)
{
    (void)atomic_compare_exchange_strong_explicit(&lessee->lease, &from, to, memory_order_relaxed,
                                                  memory_order_relaxed);
}

void fermata_lease_question(struct fermata_thread *lessee)
{
    uint32_t state = fermata_lease_state(lessee);

    while ((state == FERMATA_LEASE_VALID || state == FERMATA_LEASE_WATCHED) &&
           !atomic_compare_exchange_weak_explicit(&lessee->lease, &state, FERMATA_LEASE_QUESTIONED,
                                                  memory_order_relaxed, memory_order_relaxed))
        continue;
}

void fermata_lease_watch(struct fermata_thread *tx)
{
    change_lease(tx, FERMATA_LEASE_VALID, FERMATA_LEASE_WATCHED);
}

void fermata_lease_unwatch(struct fermata_thread *tx)
{
    if (fermata_lease_state(tx) == FERMATA_LEASE_WATCHED)
        change_lease(tx, FERMATA_LEASE_WATCHED, FERMATA_LEASE_VALID);
}

void fermata_lease_answer(struct fermata_thread *tx, bool polling)
{
    if (polling)
        fermata_policy_note_polling();
    change_lease(tx, FERMATA_LEASE_QUESTIONED, polling ? FERMATA_LEASE_NONE : FERMATA_LEASE_VALID);
}

void fermata_lease_revoke(struct fermata_thread *lessee, uint64_t word)
{
    atomic_store_explicit(&lessee->lease, FERMATA_LEASE_NONE, memory_order_seq_cst);
    if (changes_within(word, is_using_lease(lessee) ? FERMATA_SPIN_BEFORE_SLEEP : FERMATA_NOTICE))
        return;
    fermata_fence_all_threads(); /* pairs with fermata_lease_enter() and fermata_lease_leave() */
    if (is_using_lease(lessee))
        fermata_signal_await(&fermata_global_lock.word, word);
    else
        end_lease(word);
}

bool fermata_lock_try_acquire(struct fermata_thread *tx)
{
    if (tx->lock.word & FERMATA_LOCK_LEASED) {
        if (fermata_lease_enter(tx) || fermata_lease_state(tx) != FERMATA_LEASE_NONE)
            return true;
        fermata_lease_surrender(tx);
    }
    return !is_reserved() && take(tx, load_word());
}

static NOINLINE void wait_for_lock(struct fermata_thread *tx)
{
    uint64_t began = fermata_profile_clock();

    fermata_policy_acquire(tx);
    fermata_profile_wait(tx, FERMATA_WAIT_LOCK, began);
}

void fermata_lock_acquire(struct fermata_thread *tx)
{
    if (!fermata_lock_try_acquire(tx))
        wait_for_lock(tx);
}

void fermata_lock_release(struct fermata_thread *tx)
{
    uint64_t word = tx->lock.word;

    if (word & FERMATA_LOCK_LEASED) {
        if (!fermata_lease_leave(tx))
            fermata_lease_surrender(tx);
    } else if (tx->lock.streak >= FERMATA_STREAK_FOR_LEASE && fermata_policy_grants_lease(tx)) {
        /* Both stores come before the word's, so a waiter's revocation comes after them. */
        atomic_store_explicit(&tx->lease, FERMATA_LEASE_VALID, memory_order_relaxed);
        atomic_store_explicit(&fermata_global_lock.lessee, tx, memory_order_release);
        tx->lock.word = word | FERMATA_LOCK_LEASED;
        fermata_signal_set(&fermata_global_lock.word, word, tx->lock.word);
    } else {
        tx->lock.word = 0;
        tx->lock.released = freed(word);
        fermata_signal_set(&fermata_global_lock.word, word, freed(word));
    }
}

void fermata_lock_after_fork(struct fermata_thread *tx, bool held)
{
    fermata_policy_after_fork();
    if (!held) {
        atomic_store_explicit(&fermata_global_lock.word.value, freed(load_word()),
                              memory_order_relaxed);
        fermata_lease_surrender(tx);
    }
}
