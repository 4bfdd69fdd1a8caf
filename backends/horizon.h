/*
 * Versions without a global clock.
 *
 * Every commit would write such a clock, and every begin would miss on it. A committer has to look
 * at all seats anyway, for privatization, so each seat publishes a horizon there, and the rule is:
 *
 *     A writer unlocks with a version above the horizon of every other seat, read after its last
 *     write. A transaction's snapshot is its seat's horizon, published before its first read.
 *
 * So an unlocked orec at or below my snapshot means that the last writer of the stripe, committed
 * or rolled back, was done with it before my snapshot began:
 *
 *     reader: horizon = h; fence; load value; load orec
 *     writer: lock orec; store value; fence; load horizon; orec = horizon + 1
 *
 * If the reader's value is older than the writer's last store, the writer sees h. If it is a
 * tentative one, so does the writer, after undoing it. Either way the reader finds the orec locked
 * or above h.
 *
 * Any horizon is correct as long as it never falls. A higher one only admits more versions without
 * an extension. So a committing writer, and a transaction that extends, raise theirs to the CPU's
 * time-stamp counter: a good guess at a number above all others, which costs no cache miss.
 *
 * The same rule tells a read-only transaction when it can skip the wait for privatization. A
 * version at or below its seat's horizon comes from a writer that stopped before that horizon was
 * published. If the seat has waited since, everyone whom that writer waits for is gone.
 */
#ifndef FERMATA_BACKENDS_HORIZON_H
#define FERMATA_BACKENDS_HORIZON_H

#include "backends/ownership.h"

/* Extends after validating the read set. */
void fermata_horizon_extend(struct fermata_thread *tx, uint64_t version);

/* Extends a transaction whose reads are locked, and so cannot have changed. */
void fermata_horizon_advance(struct fermata_thread *tx, uint64_t version);

/* Aborts unless the read set is valid, after what has been written in place so far (seat.h). */
void fermata_validate(struct fermata_thread *tx);

/* Unlocks the transaction's stripes. Memory is in its final state, be it the new one or the old. */
void fermata_horizon_release(struct fermata_thread *tx);

/* The two above with one fence, for a writer that has written in place. */
void fermata_horizon_commit(struct fermata_thread *tx);

#endif
