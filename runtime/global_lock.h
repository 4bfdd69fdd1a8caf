/*
 * The global lock. Every transaction of the `lock` backend holds it, as does a serial transaction
 * of any other backend.
 *
 * A thread that takes the lock many times in a row gets a lease: the lock stays in its name between
 * transactions, and it enters and leaves with plain stores. That spares a lone thread all atomic
 * instructions, and under contention it keeps the data in one cache. A waiter ends the lease when
 * the lessee stays away for more than a gap, or after a turn at the latest:
 *
 *     lessee: using_lease = true          waiter: lease = NONE
 *             compiler barrier                    fermata_fence_all_threads()
 *             if (lease == NONE) back out         if (!using_lease) free the lock
 *
 * The fence acts on the lessee's core too, so at least one of them sees the other's store. A lessee
 * that notices the loss frees the lock itself, which usually spares the waiter the fence.
 *
 * When each of these things happens is up to lock_policy.h.
 */
#ifndef FERMATA_RUNTIME_GLOBAL_LOCK_H
#define FERMATA_RUNTIME_GLOBAL_LOCK_H

#include "runtime/thread.h"
#include "runtime/wait.h"

/* A thread that is back within this time loses more by a hand-over than others gain from it. */
#define FERMATA_GAP UINT64_C(300)

/* The low bits of the lock word. The others count acquisitions. */
enum {
    FERMATA_LOCK_HELD = 1,
    FERMATA_LOCK_LEASED = 2,
};

enum fermata_lease {
    FERMATA_LEASE_NONE,
    FERMATA_LEASE_VALID,
    FERMATA_LEASE_QUESTIONED, /* valid, but a waiter asks whether the lessee only polls */
    FERMATA_LEASE_WATCHED,    /* valid, but the profiler wants to see the next transaction begin */
};

struct fermata_global_lock {
    ISOLATED struct fermata_signal word;
    atomic_bool reserved; /* for the head of the lobby */
    struct fermata_thread *_Atomic lessee;
};

extern INTERNAL struct fermata_global_lock fermata_global_lock;

/* After a seat is taken, this load pairs with the exchange that takes the lock. */
ALWAYS_INLINE bool fermata_lock_is_held(void)
{
    return fermata_signal_load(&fermata_global_lock.word) & FERMATA_LOCK_HELD;
}

/* A leased lock counts as held, which would keep out speculative and hardware transactions. */
ALWAYS_INLINE bool fermata_grants_leases(const struct fermata_backend *backend)
{
    return !backend->speculative && !backend->elide;
}

/* These three use a lease if the thread has one. */
void fermata_lock_acquire(struct fermata_thread *tx);
bool fermata_lock_try_acquire(struct fermata_thread *tx);
void fermata_lock_release(struct fermata_thread *tx);

bool fermata_lock_has_waiters(void);

/* Gives up the thread's lease, if it has one. It must not be using it. */
void fermata_lease_surrender(struct fermata_thread *tx);

/* Answers a question. A lease that serves only to poll ends with the current transaction. */
void fermata_lease_answer(struct fermata_thread *tx, bool polling);

/* The first keeps the thread's transactions off the fast path until the second. */
void fermata_lease_watch(struct fermata_thread *tx);
void fermata_lease_unwatch(struct fermata_thread *tx);

/* In the child of fork(). If the parent's thread did not hold the lock, nobody does now. */
void fermata_lock_after_fork(struct fermata_thread *tx, bool held);

ALWAYS_INLINE enum fermata_lease fermata_lease_state(struct fermata_thread *tx)
{
    return (enum fermata_lease)atomic_load_explicit(&tx->lease, memory_order_relaxed);
}

/* The fast path of an acquisition. If it fails, fermata_lock_acquire() must follow. */
ALWAYS_INLINE bool fermata_lease_enter(struct fermata_thread *tx)
{
    atomic_store_explicit(&tx->using_lease, true, memory_order_relaxed);
    atomic_signal_fence(memory_order_seq_cst); /* pairs with the fence in fermata_lease_revoke() */
    return fermata_lease_state(tx) == FERMATA_LEASE_VALID;
}

/* The fast path of a release. If it returns false, fermata_lease_surrender() must follow. */
ALWAYS_INLINE bool fermata_lease_leave(struct fermata_thread *tx)
{
    /* Pairs with is_using_lease(): whoever revokes the lease sees this transaction's writes. */
    atomic_store_explicit(&tx->using_lease, false, memory_order_release);
    atomic_signal_fence(memory_order_seq_cst); /* pairs with the fence in fermata_lease_revoke() */
    return fermata_lease_state(tx) != FERMATA_LEASE_NONE;
}

#endif
