/* The ways in which a transaction rolls back. Each returns from the begin call once more. */
#ifndef FERMATA_RUNTIME_ROLLBACK_H
#define FERMATA_RUNTIME_ROLLBACK_H

#include "runtime/transaction.h"

/*
 * Rolls back the outermost transaction and starts it again. A backend that knows whom it lost to
 * sets `tx->opponent` first.
 */
__attribute__((cold)) _Noreturn void fermata_abort(struct fermata_thread *tx,
                                                   enum fermata_counter cause);

/* What happens between two attempts, outside any transaction. It chooses the next one. */
typedef enum fermata_attempt fermata_interlude(struct fermata_thread *tx,
                                               enum fermata_counter cause);

/* As fermata_abort(), without the contention manager. Call it on the transaction's first stack. */
_Noreturn void fermata_abort_with(struct fermata_thread *tx, enum fermata_counter cause,
                                  fermata_interlude *interlude);

/* As fermata_abort(), at the program's request. */
_Noreturn void fermata_restart(struct fermata_thread *tx);

/* Rolls back the innermost transaction, or the outermost, and continues after it. */
_Noreturn void fermata_cancel_block(struct fermata_thread *tx, bool outermost);

/* The same for any frame that can cancel, called on the stack that it began on. */
_Noreturn void fermata_cancel_frame(struct fermata_thread *tx, const struct fermata_frame *frame);

/* The same in place of the outermost commit, because of the validator of this address. */
_Noreturn void fermata_refuse_commit(struct fermata_thread *tx, const void *violation);

#endif
