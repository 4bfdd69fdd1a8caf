/* The life cycle of a transaction: begin, nest, turn irrevocable, commit. See also rollback.h. */
#ifndef FERMATA_RUNTIME_TRANSACTION_H
#define FERMATA_RUNTIME_TRANSACTION_H

#include "runtime/frame.h"
#include "runtime/global_lock.h"
#include "runtime/probes.h"
#include "runtime/profile/profile.h"

/* The begin calls return what the compiled code should do: FERMATA_RUN_INSTRUMENTED and the like.
 */
uint32_t fermata_begin_slowly(struct fermata_thread *tx, uint32_t properties);

/* `checkpoint` may be null if the transaction cannot cancel. */
uint32_t fermata_begin_nested(struct fermata_thread *tx, uint32_t properties,
                              const struct fermata_checkpoint *checkpoint);

/* Begins an outermost transaction, whose checkpoint is in its frame. */
ALWAYS_INLINE uint32_t fermata_begin(struct fermata_thread *tx, uint32_t properties)
{
    FERMATA_PROBE(begin, tx->outermost.checkpoint.site);
    if (unlikely(fermata_lease_state(tx) != FERMATA_LEASE_VALID ||
                 !fermata_may_run_uninstrumented(properties) || !fermata_lease_enter(tx)))
        return fermata_begin_slowly(tx, properties);
    tx->depth = 1;
    tx->quick = true;
    return FERMATA_RUN_UNINSTRUMENTED;
}

/* Begins a nested transaction that cannot cancel, which becomes part of the enclosing one. */
ALWAYS_INLINE uint32_t fermata_begin_flat(struct fermata_thread *tx, uint32_t properties)
{
    if (tx->quick && (properties & FERMATA_HAS_UNINSTRUMENTED)) {
        fermata_nest_deeper(tx);
        return FERMATA_RUN_UNINSTRUMENTED;
    }
    if (unlikely(!tx->revocable || fermata_must_be_irrevocable(properties) || tx->suspended ||
                 tx->rolling_back)) {
        tx->profile.caller = FERMATA_CALLER;
        return fermata_begin_nested(tx, properties, NULL);
    }
    fermata_nest_deeper(tx);
    return FERMATA_RUN_INSTRUMENTED;
}

enum fermata_attempt {
    FERMATA_ATTEMPT_NORMAL,
    FERMATA_ATTEMPT_SERIAL, /* alone, yet able to roll back */
    FERMATA_ATTEMPT_IRREVOCABLE,
};

/* Starts an attempt at the outermost transaction, whose frame is saved. Returns as fermata_begin().
 */
uint32_t fermata_start_attempt(struct fermata_thread *tx, enum fermata_attempt attempt);

/* Ends an attempt that will be repeated. Nothing is private yet, so nothing waits or is freed. */
void fermata_end_attempt(struct fermata_thread *tx);

/* Ends an outermost transaction that has committed or been cancelled. */
void fermata_end_transaction(struct fermata_thread *tx);

/* Leaves the innermost nested frame. What it logged now belongs to the enclosing one. */
void fermata_pop_frame(struct fermata_thread *tx);

/* May restart the transaction. A profile blames `tx->profile.caller`. */
void fermata_become_irrevocable(struct fermata_thread *tx);

uint64_t fermata_transaction_id(struct fermata_thread *tx);

void fermata_commit_nested(struct fermata_thread *tx);
void fermata_commit_slowly(struct fermata_thread *tx);
void fermata_after_quick_commit(struct fermata_thread *tx);

ALWAYS_INLINE void fermata_commit(struct fermata_thread *tx)
{
    if (unlikely(tx->depth != 1)) {
        if (tx->depth > 1 && fermata_log_is_empty(&tx->nested) && !tx->suspended)
            tx->depth--;
        else
            fermata_commit_nested(tx);
        return;
    }
    if (unlikely(!tx->quick)) {
        fermata_commit_slowly(tx);
        return;
    }
    tx->depth = 0;
    tx->quick = false;
    FERMATA_PROBE(commit, tx->outermost.checkpoint.site);

    uint64_t commits = fermata_count(&tx->counters, FERMATA_COMMITS);
    if (unlikely(!fermata_lease_leave(tx) || commits >= tx->upkeep_due))
        fermata_after_quick_commit(tx);
}

#endif
