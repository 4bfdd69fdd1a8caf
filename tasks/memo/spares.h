/*
 * Blocks that memoized calls allocated in attempts that were rolled back.
 *
 * A trace has a block's address wherever the call stored, sent or returned it, and nothing tells
 * those words from others. So an allocation is a constraint: it must give the same address again.
 * To let it, a rollback hands such blocks here instead of to free(), at the moment when it would
 * have freed them. What is left is freed when the transaction ends.
 */
#ifndef FERMATA_TASKS_MEMO_SPARES_H
#define FERMATA_TASKS_MEMO_SPARES_H

#include <stdbool.h>
#include <stddef.h>

/*
 * Allocates in the transaction: `wanted` if that is a spare of this size. A spare is never zeroed,
 * since the trace that asks for it goes on to fill it.
 */
void *fermata_spares_allocate(size_t size, bool zeroed, const void *wanted);

void fermata_spares_free(void);

#endif
