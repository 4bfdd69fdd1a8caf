/* What a committing transaction has written, for those who wait for it or judge it. */
#ifndef FERMATA_RUNTIME_WRITE_SET_H
#define FERMATA_RUNTIME_WRITE_SET_H

#include "runtime/thread.h"

/* Set for good by fermata_want_write_sets(), and so stable during any transaction. */
extern INTERNAL atomic_bool fermata_write_sets_wanted;

ALWAYS_INLINE bool fermata_wants_write_sets(void)
{
    return atomic_load_explicit(&fermata_write_sets_wanted, memory_order_relaxed);
}

/* The caller runs alone (serial.h). All later transactions log their writes where they can. */
void fermata_want_write_sets(void);

/*
 * Fills `tx->ranges`, which is empty, before the backend commits. False if the transaction may have
 * written anything: it is irrevocable, or memory has run out.
 */
bool fermata_collect_writes(struct fermata_thread *tx);

#endif
