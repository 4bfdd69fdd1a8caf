/* What a transaction does when it meets another: stall, and after an abort, back off. */
#ifndef FERMATA_RUNTIME_CONTENTION_H
#define FERMATA_RUNTIME_CONTENTION_H

#include "runtime/transaction.h"

/*
 * Waits, inside the transaction, for a word that holds another seat's `owner_word` to change. If it
 * returns false, waiting is no use: `tx->opponent` is set, and the caller must abort.
 */
bool fermata_stall(struct fermata_thread *tx, _Atomic uint64_t *word, uint64_t owner_word);

/* Waits as long as is useful, holding nothing, and says how to run the next attempt. */
enum fermata_attempt fermata_manage_contention(struct fermata_thread *tx,
                                               enum fermata_counter cause);

#endif
