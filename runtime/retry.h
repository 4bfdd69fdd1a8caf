/*
 * Sleeping until something that a transaction has read changes.
 *
 * No backend's read set holds addresses that all writers could be matched against, and some keep
 * none. So the first retry only runs the transaction again, under the tap (tap.h), which notes what
 * it reads. If that attempt retries too, it goes to sleep:
 *
 *     sleeper: enter the table; fence; if the reads are still current, roll back and sleep
 *     writer:  lock; write; commit; wake whoever is in the table under a written word
 *
 * Either the sleeper's check sees the writer's lock or its version, or the writer sees the entry.
 * A sleeper that holds read locks or the global lock needs no check: it enters before it lets go.
 *
 * Writers look at the table only once some transaction has retried. That one makes its second
 * attempt alone, so no writer that is unaware of it can still be running.
 */
#ifndef FERMATA_RUNTIME_RETRY_H
#define FERMATA_RUNTIME_RETRY_H

#include "runtime/thread.h"

/* Cancels the innermost frame that catches retries, or else waits, at most until the deadline. */
_Noreturn void fermata_retry_transaction(struct fermata_thread *tx, uint64_t deadline);

/* At the start of each attempt of a transaction that is `watching`. */
void fermata_watch_begin(struct fermata_thread *tx);

/* Notes a read of such a transaction. */
void fermata_watch_read(struct fermata_thread *tx, const void *address, size_t size);

#endif
