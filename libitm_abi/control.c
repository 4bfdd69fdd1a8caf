/* Begin, commit, abort, and the calls that act on the current transaction. */
#include "libitm_abi/abi.h"

#include "libitm_abi/begin.h"
#include "runtime/actions.h"
#include "runtime/redo_log.h"
#include "runtime/rehearsal.h"
#include "runtime/report.h"
#include "runtime/rollback.h"
#include "runtime/transaction.h"
#include "runtime/undo_log.h"

uint32_t fermata_abi_begin_outermost(struct fermata_thread *tx, uint32_t properties)
{
    return fermata_begin(tx, properties);
}

uint32_t fermata_abi_begin_flat(struct fermata_thread *tx, uint32_t properties)
{
    return fermata_begin_flat(tx, properties);
}

uint32_t fermata_abi_begin(struct fermata_thread *tx, uint32_t properties,
                           const struct fermata_checkpoint *checkpoint)
{
    if (tx->depth > 0) {
        tx->profile.caller = (const void *)checkpoint->site;
        return fermata_begin_nested(tx, properties, checkpoint);
    }
    tx = fermata_abi_thread();
    tx->outermost.checkpoint = *checkpoint;
    return fermata_begin(tx, properties);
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
        fermata_cancel_block(tx, reason & outerAbort);
    case userRetry:
    case TMConflict:
        fermata_restart(tx);
    default:
        fermata_fatal("_ITM_abortTransaction: unknown reason %d", (int)reason);
    }
}

void _ITM_changeTransactionMode(_ITM_transactionState state)
{
    if (state != modeSerialIrrevocable)
        fermata_fatal("_ITM_changeTransactionMode: unknown mode %d", (int)state);

    struct fermata_thread *tx = fermata_abi_transaction(__func__);
    tx->profile.caller = FERMATA_CALLER;
    fermata_become_irrevocable(tx);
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
    fermata_note_unrepeatable(fermata_self);
    fermata_needs_turn(fermata_self);
    fermata_undo_forget(fermata_self, start, size);
    fermata_redo_flush(fermata_self, start, size);
}
