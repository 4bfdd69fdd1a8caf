/*
 * Reading and locking stripes through their ownership records: what `eager`, `lazy`, `mvcc` and the
 * two-phase locks share.
 *
 * They differ in where versions come from, but all keep this rule: a stripe that is unlocked, at or
 * below a transaction's snapshot, was last written before that snapshot began. A writer that rolls
 * back also gives its stripes a new version. So one look at the orec, after the value, is enough,
 * and the read set needs no versions: an entry is valid while its orec stays at or below the
 * snapshot.
 *
 * The typed barriers inline the two fast paths. Each returns false when something is in the way.
 */
#ifndef FERMATA_BACKENDS_OWNERSHIP_H
#define FERMATA_BACKENDS_OWNERSHIP_H

#include "backends/orec.h"
#include "runtime/conflict.h"
#include "runtime/frame.h"
#include "runtime/solo.h"
#include "runtime/word.h"

/* Whether a word just loaded from `address` fits the snapshot. If so, it is now in the read set. */
ALWAYS_INLINE bool fermata_accept_stripe(struct fermata_thread *tx, const void *address)
{
    fermata_orec_index orec = fermata_orec_of(address);
    /* Pairs with the stores in fermata_unlock_stripes(). */
    uint64_t state = atomic_load_explicit(&fermata_orecs[orec], memory_order_acquire);

    if (unlikely(state > tx->snapshot))
        return state == tx->owner_word;
    if (unlikely(fermata_log_is_full(&tx->reads)))
        return false;
    fermata_orec_log(&tx->reads, orec);
    return true;
}

/* Whether the transaction now owns the stripe. */
ALWAYS_INLINE bool fermata_try_lock_stripe(struct fermata_thread *tx, const void *address)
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

ALWAYS_INLINE bool fermata_owns_stripe(const struct fermata_thread *tx, const void *address)
{
    return atomic_load_explicit(&fermata_orecs[fermata_orec_of(address)], memory_order_relaxed) ==
           tx->owner_word;
}

ALWAYS_INLINE const char *fermata_stripe_of(const void *address)
{
    return (const char *)address - (uintptr_t)address % FERMATA_STRIPE;
}

/* How many bytes of a range lie in its first stripe. */
ALWAYS_INLINE size_t fermata_within_stripe(const void *address, size_t size)
{
    size_t left = FERMATA_STRIPE - (uintptr_t)address % FERMATA_STRIPE;

    return size < left ? size : left;
}

/* Moves the snapshot up to `version` or beyond, or else aborts. */
typedef void fermata_extend_function(struct fermata_thread *tx, uint64_t version);

/*
 * After a fast path has failed `tries` times: contends with the stripe's owner, or extends. Returns
 * when it may be usable, which the caller checks again.
 */
void fermata_resolve_stripe(struct fermata_thread *tx, const void *address,
                            enum fermata_counter cause, unsigned tries,
                            fermata_extend_function *extend);

/* The general forms of the two fast paths. Reading and locking a range skip the own stack. */
void fermata_read_stripes(struct fermata_thread *tx, void *buffer, const void *address, size_t size,
                          fermata_extend_function *extend);
void fermata_lock_stripe(struct fermata_thread *tx, const void *address,
                         fermata_extend_function *extend);
void fermata_lock_stripes(struct fermata_thread *tx, const void *address, size_t size,
                          fermata_extend_function *extend);

/* For an orec that was seen in `state`, another transaction's owner word. */
struct fermata_obstacle fermata_owner_as_obstacle(fermata_orec_index orec, uint64_t state);

bool fermata_reads_are_valid(const struct fermata_thread *tx);

/* For a writer that no other transaction has run beside, or still does. */
#define FERMATA_ANY_VERSION 0

ALWAYS_INLINE void fermata_unlock_stripes(struct fermata_thread *tx, uint64_t version)
{
    const fermata_orec_index *end = fermata_log_end(&tx->locks);

    for (const fermata_orec_index *orec = fermata_log_begin(&tx->locks); orec != end; orec++)
        atomic_store_explicit(&fermata_orecs[*orec], version, memory_order_release);
    fermata_log_truncate(&tx->locks, 0);
}

/* The `go_serial` of a backend with invisible reads. */
bool fermata_validate_and_unlock(struct fermata_thread *tx);

#endif
