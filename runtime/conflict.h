/*
 * What a running transaction does when another holds what it needs.
 *
 * It can stall, abort, or abort the other. No thread ever rolls back another's transaction, which
 * may be in the middle of a store or of pure code. It marks that one attempt as doomed, and takes
 * away its inline barriers by changing its `access`. The victim aborts at its next barrier, or in
 * its stall. One that reaches its commit first commits, which frees the way just as well. Both
 * stores are hints: one that comes too late, or is overwritten, is harmless, and is made again.
 *
 * A stalled transaction that holds anything publishes whom it waits for. Whoever finds itself on a
 * cycle of such waits has the youngest on it abort.
 */
#ifndef FERMATA_RUNTIME_CONFLICT_H
#define FERMATA_RUNTIME_CONFLICT_H

#include "runtime/profile/profile.h"
#include "runtime/seat.h"

/* An atomic word of metadata that keeps this value for as long as the holder is in the way. */
struct fermata_obstacle {
    struct fermata_seat *holder;
    const void *word;
    size_t size;
    uint64_t value;
};

/*
 * Lets the contention manager decide. Aborts with `cause`, or returns when the holder has let go or
 * moved on. The caller then tries again, but not for ever: only aborts lead to running alone.
 */
void fermata_contend(struct fermata_thread *tx, const struct fermata_obstacle *obstacle,
                     enum fermata_counter cause);

/* The same, where waiting is the only sensible thing to do. */
void fermata_stall(struct fermata_thread *tx, const struct fermata_obstacle *obstacle,
                   enum fermata_counter cause);

/* How often a backend tries one access before it aborts. */
enum {
    FERMATA_MOST_TRIES = 16
};

/* Makes the seat's occupant call fermata_attend() at its next barrier. */
void fermata_interrupt(struct fermata_seat *seat);

/*
 * Reports the transaction's karma, and aborts it if it is doomed. Returns the barriers to use for
 * one access, which the program makes from `caller`.
 */
__attribute__((cold)) const struct fermata_backend *fermata_attend(struct fermata_thread *tx,
                                                                   const void *caller);

/* Publishes the transaction's age and karma in its seat. */
void fermata_publish_standing(struct fermata_thread *tx);

/* The backend for a barrier that has left its inline path. */
ALWAYS_INLINE const struct fermata_backend *fermata_barriers_of(struct fermata_thread *tx)
{
    if (unlikely(fermata_access_of(tx) == FERMATA_ACCESS_INTERRUPTED))
        return fermata_attend(tx, FERMATA_CALLER);
    return tx->backend;
}

#endif
