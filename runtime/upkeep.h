/* Work that a busy thread does between transactions, about every hundred microseconds. */
#ifndef FERMATA_RUNTIME_UPKEEP_H
#define FERMATA_RUNTIME_UPKEEP_H

#include "runtime/thread.h"

/* If set, learns that a thread has made `commits` more commits by `now`. May switch backends. */
extern INTERNAL void (*fermata_tuner)(struct fermata_thread *tx, uint64_t commits, uint64_t now);

void fermata_upkeep(struct fermata_thread *tx);

ALWAYS_INLINE void fermata_upkeep_if_due(struct fermata_thread *tx)
{
    if (unlikely(fermata_counted(&tx->counters, FERMATA_COMMITS) >= tx->upkeep_due))
        fermata_upkeep(tx);
}

#endif
