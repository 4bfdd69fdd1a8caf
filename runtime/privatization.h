/*
 * The opt-out from privatization safety.
 *
 * A commit that has opted out does not wait. The blocks that it retires ripen instead: the thread
 * notes which transactions are running and goes on. Later commits check whether those have ended,
 * and in the end release the blocks.
 */
#ifndef FERMATA_RUNTIME_PRIVATIZATION_H
#define FERMATA_RUNTIME_PRIVATIZATION_H

#include "runtime/thread.h"

/* Whether every transaction has opted out. */
extern INTERNAL bool fermata_privatization_is_off;

/* Whether any transaction has ever opted out. */
bool fermata_someone_has_opted_out(void);

/* Reads FERMATA_PRIVATIZATION. */
void fermata_privatization_start(void);

/* Outside a transaction: releases the blocks that are ripe, and sets the retired ones to ripen. */
void fermata_ripen_blocks(struct fermata_thread *tx);

/* Outside a transaction: waits for the ripening blocks, and releases them. */
void fermata_harvest_blocks(struct fermata_thread *tx);

#endif
