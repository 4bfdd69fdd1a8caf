/* Begin, commit, abort, and the calls that act on the current transaction. */
#include "libitm_abi/abi.h"

#include "runtime/actions.h"
#include "runtime/report.h"
#include "runtime/rollback.h"
#include "runtime/transaction.h"
#include "runtime/undo_log.h"

static NOINLINE uint32_t begin_first(uint32_t properties,
                                     const struct fermata_checkpoint *checkpoint)
{
    return fermata_begin(fermata_abi_thread(), properties, checkpoint);
}

uint32_t fermata_abi_begin(uint32_t properties, const struct fermata_checkpoint *checkpoint)
{
    struct fermata_thread *tx = fermata_self;

    if (fermata_begin_quickly(tx, properties))
        return FERMATA_RUN_UNINSTRUMENTED;
    if (unlikely(tx == &fermata_no_thread))
        return begin_first(properties, checkpoint);
    return fermata_begin(tx, properties, checkpoint);
}

ENTRY(void _ITM_commitTransaction(void))
{
    fermata_commit(fermata_self);
}

void _ITM_abortTransaction(_ITM_abortReason reason)
{
    struct fermata_thread *tx = fermata_abi_transaction("cancel or retry");

    fermata_refuse_if_suspended(tx, "a transaction was cancelled or retried");
    switch ((int)reason & ~outerAbort) {
    case userAbort:
        fermata_cancel(tx, reason & outerAbort);
    case userRetry:
    case TMConflict:
        fermata_retry(tx);
    default:
        fermata_fatal("_ITM_abortTransaction: unknown reason %d", (int)reason);
    }
}

void _ITM_changeTransactionMode(_ITM_transactionState state)
{
    if (state != modeSerialIrrevocable)
        fermata_fatal("_ITM_changeTransactionMode: unknown mode %d", (int)state);
    fermata_become_irrevocable(fermata_abi_transaction(__func__));
}

_ITM_howExecuting _ITM_inTransaction(void)
{
    if (fermata_self->depth == 0)
        return outsideTransaction;
    return fermata_self->revocable ? inRetryableTransaction : inIrrevocableTransaction;
}

_ITM_transactionId_t _ITM_getTransactionId(void)
{
    return fermata_self->depth == 0 ? _ITM_noTransactionId : fermata_transaction_id(fermata_self);
}

void _ITM_addUserCommitAction(_ITM_userCommitFunction function, _ITM_transactionId_t resuming,
                              void *argument)
{
    if (resuming != _ITM_noTransactionId)
        fermata_fatal("%s: the transaction id must be _ITM_noTransactionId", __func__);
    fermata_actions_add(fermata_abi_transaction(__func__), function, NULL, argument);
}

void _ITM_addUserUndoAction(_ITM_userUndoFunction function, void *argument)
{
    fermata_actions_add(fermata_abi_transaction(__func__), NULL, function, argument);
}

void _ITM_dropReferences(void *start, size_t size)
{
    fermata_undo_forget(fermata_self, start, size);
}
