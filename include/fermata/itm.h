/*
 * The calls of the transactional memory ABI that a program may make by hand.
 *
 * GCC emits begin, commit and the barriers itself. What is here complements them: queries, user
 * actions, retry, and the calls of the Intel ABI that libitm leaves out. All are transaction_pure,
 * so they may appear inside __transaction_atomic. Misuse ends the program with one line on stderr.
 */
#ifndef FERMATA_ITM_H
#define FERMATA_ITM_H

#include <fermata/attributes.h>

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define _ITM_VERSION_NO 90
#define _ITM_noTransactionId 1

typedef uint64_t _ITM_transactionId_t;
typedef void (*_ITM_userCommitFunction)(void *);
typedef void (*_ITM_userUndoFunction)(void *);

typedef enum {
    userAbort = 1,
    userRetry = 2,
    TMConflict = 4,
    exceptionBlockAbort = 8,
    outerAbort = 16
} _ITM_abortReason;

typedef enum {
    outsideTransaction = 0,
    inRetryableTransaction,
    inIrrevocableTransaction
} _ITM_howExecuting;

typedef enum {
    modeSerialIrrevocable
} _ITM_transactionState;

typedef struct {
    uint32_t reserved_1;
    uint32_t flags;
    uint32_t reserved_2;
    uint32_t reserved_3;
    const char *psource;
} _ITM_srcLocation;

/* Whether the caller is in a transaction, and whether the outermost one can still roll back. */
FERMATA_PURE _ITM_howExecuting _ITM_inTransaction(void);

/*
 * A number that no other transaction of this process has, or _ITM_noTransactionId outside one.
 * A nested transaction has a number of its own only if it can cancel.
 */
FERMATA_PURE _ITM_transactionId_t _ITM_getTransactionId(void);

/*
 * Rolls back. `reason` is one of:
 *
 *   userAbort               cancel the innermost transaction, as __transaction_cancel does
 *   userAbort | outerAbort  cancel the outermost one
 *   userRetry, TMConflict   let other threads run, then start the outermost one again
 *
 * A block with no __transaction_cancel in it may run uninstrumented, and then cannot roll back.
 * Write `__transaction_atomic [[outer]]` around code that retries: that block always can.
 */
FERMATA_PURE __attribute__((noreturn)) void _ITM_abortTransaction(_ITM_abortReason reason);

/* Makes the transaction irrevocable, which may first restart it. It then runs alone. */
FERMATA_PURE void _ITM_changeTransactionMode(_ITM_transactionState state);

/*
 * Calls `function(argument)` after the outermost transaction has committed and what it unlinked is
 * private. Commit actions run in the order they were added, and may start transactions.
 * `resuming` must be _ITM_noTransactionId.
 */
FERMATA_PURE void _ITM_addUserCommitAction(_ITM_userCommitFunction function,
                                           _ITM_transactionId_t resuming, void *argument);

/*
 * Calls `function(argument)` if the current transaction rolls back, after its writes are undone.
 * Undo actions run newest first, and must not start transactions.
 */
FERMATA_PURE void _ITM_addUserUndoAction(_ITM_userUndoFunction function, void *argument);

/*
 * Keeps what the transaction has written to these bytes so far, even if it rolls back. The runtime
 * does not touch them again unless the transaction does, so they may be handed back to an
 * allocator.
 */
FERMATA_PURE void _ITM_dropReferences(void *start, size_t size);

/* A small number, from 0, that no other live thread has. Numbers of ended threads are reused. */
FERMATA_PURE int _ITM_getThreadnum(void);

/*
 * Optional: the runtime sets a process or thread up at its first transaction and cleans up when it
 * ends. These calls do either at a time of the caller's choice, outside any transaction. The
 * initialisers return 0. Transactions may still follow a finaliser.
 */
int _ITM_initializeProcess(void);
int _ITM_initializeThread(void);
void _ITM_finalizeThread(void);
void _ITM_finalizeProcess(void);

/* The runtime's name and version. The string starts with "Fermata". */
FERMATA_PURE const char *_ITM_libraryVersion(void);

/* Nonzero if the runtime implements this version of the ABI, which is _ITM_VERSION_NO. */
FERMATA_PURE int _ITM_versionCompatible(int version);

/* Prints the code and the location, which may be null, and ends the program. */
FERMATA_PURE __attribute__((noreturn)) void _ITM_error(const _ITM_srcLocation *location, int code);

#ifdef __cplusplus
}
#endif

#endif
