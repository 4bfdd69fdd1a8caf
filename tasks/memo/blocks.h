/*
 * The blocks that a memoized call has allocated.
 *
 * GCC accesses such a block without barriers, so no trace could list those accesses. It is treated
 * like the call's own stack instead, and its contents are recorded whole: at each checkpoint, at
 * the return, and for the first time before a write that might show it to another transaction.
 * That holds only while no other lightweight thread can touch it, so a call is not recorded past
 * the point where it lets others run while it has a block.
 */
#ifndef FERMATA_TASKS_MEMO_BLOCKS_H
#define FERMATA_TASKS_MEMO_BLOCKS_H

#include "tasks/memo/cache.h"

/* The block that has the address, freed or not, or null. */
struct fermata_own_block *fermata_own_block_at(const struct fermata_entry *entry,
                                               const void *address);

bool fermata_has_live_blocks(const struct fermata_entry *entry);

/* Notes an allocation or a free that has been made. Returns false if there is no room to. */
bool fermata_track_blocks(struct fermata_entry *entry, const struct fermata_step *step);

#endif
