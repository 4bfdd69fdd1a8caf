/*
 * Memory allocated and freed inside transactions.
 *
 * A pure function reads without barriers, so it can reach a block through a write that is later
 * undone:
 *
 *     T1: n = malloc(); list->next = n;             rollback; free(n)
 *     T2:                               p = list->next;                  p->key
 *
 * The runtime cannot see such reads. So a block that may have been reachable is retired rather than
 * freed, and released only once every transaction that was running at that moment has ended. The
 * retry of an aborted writer waits for just that when it commits, which makes this nearly free.
 */
#ifndef FERMATA_RUNTIME_BLOCKS_H
#define FERMATA_RUNTIME_BLOCKS_H

#include "runtime/thread.h"

/* Hands a block back to its allocator. `size` is as given below. */
typedef void fermata_release_function(void *pointer, size_t size);

/* The block is released if the transaction rolls back. */
void fermata_blocks_allocated(struct fermata_thread *tx, void *pointer, size_t size,
                              fermata_release_function *release);

/* The block is released if the transaction commits. `size` may be 0 for unknown. */
void fermata_blocks_freed(struct fermata_thread *tx, void *pointer, size_t size,
                          fermata_release_function *release);

/* For entries of a rehearsal's `blocks`: makes them this transaction's, or else rolls them back. */
void fermata_blocks_adopt(struct fermata_thread *tx, void *entries, size_t size);
void fermata_blocks_disown(const void *entries, size_t size);

/*
 * Disposes of what was allocated since the frame began, and forgets what was freed. `published`
 * says whether another transaction may have seen a write made since then.
 */
void fermata_blocks_roll_back(struct fermata_thread *tx, const struct fermata_frame *frame,
                              bool published);

/* Retires what the committing transaction has freed. */
void fermata_blocks_commit(struct fermata_thread *tx);

/* Whether so much is retired that the thread should stop and wait for it. */
bool fermata_blocks_are_piling_up(const struct fermata_thread *tx);

struct fermata_log fermata_blocks_take_retired(struct fermata_thread *tx);

/* Releases blocks that no running transaction can reach. `home` may reuse the log's memory. */
void fermata_blocks_release(struct fermata_log *home, struct fermata_log retired);

/* Outside a transaction: waits for those that are running, then releases all retired blocks. */
void fermata_blocks_flush(struct fermata_thread *tx);

#endif
