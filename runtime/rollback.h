/* The ways in which a transaction rolls back. Each returns from the begin call once more. */
#ifndef FERMATA_RUNTIME_ROLLBACK_H
#define FERMATA_RUNTIME_ROLLBACK_H

#include "runtime/thread.h"

/*
 * Rolls back the outermost transaction and starts it again. A backend that knows whom it lost to
 * sets `tx->opponent` first.
 */
__attribute__((cold)) _Noreturn void fermata_abort(struct fermata_thread *tx,
                                                   enum fermata_counter cause);

/* As fermata_abort(), at the program's request. */
_Noreturn void fermata_restart(struct fermata_thread *tx);

/* Rolls back the innermost transaction, or the outermost, and continues after it. */
_Noreturn void fermata_cancel_block(struct fermata_thread *tx, bool outermost);

#endif
