/*
 * Updates that wait for the commit.
 *
 * Until then the transaction has neither read nor locked their locations. At commit it locks them
 * in the order of their addresses, waiting for other holders whatever the contention manager would
 * say, and only then reads, updates and writes. So updaters queue, and none aborts another.
 *
 * The tap (tap.h) applies an update early if the transaction touches its location. The log records
 * that too, because cancelling a nested frame undoes the write and must bring the update back.
 */
#ifndef FERMATA_RUNTIME_COMMUTE_H
#define FERMATA_RUNTIME_COMMUTE_H

#include "runtime/thread.h"

typedef void fermata_apply_function(void *value, const void *operand);

/* `operand` is private memory. A transaction that runs alone applies the update at once. */
void fermata_updates_add(struct fermata_thread *tx, void *address, size_t size,
                         fermata_apply_function *apply, const void *operand, size_t operand_size);

/* Applies the updates that these bytes depend on. */
void fermata_updates_settle(struct fermata_thread *tx, const void *address, size_t size);

/* Applies all of them, before a commit or irrevocability, and empties the log. */
void fermata_updates_finish(struct fermata_thread *tx);

void fermata_updates_roll_back(struct fermata_thread *tx, const struct fermata_frame *frame);

/* Locks a range as a write would, but now, and on every backend. May abort. */
void fermata_reserve(struct fermata_thread *tx, const void *address, size_t size);

#endif
