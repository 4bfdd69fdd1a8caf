/* Work that a busy thread does between transactions, about every hundred microseconds. */
#ifndef FERMATA_RUNTIME_UPKEEP_H
#define FERMATA_RUNTIME_UPKEEP_H

#include "runtime/thread.h"

/* Learns that a thread has made `commits` more commits by `now`. May switch backends. */
typedef void fermata_tuner_function(struct fermata_thread *tx, uint64_t commits, uint64_t now);

/* Null unless the backend is `auto`. */
extern INTERNAL fermata_tuner_function *_Atomic fermata_tuner;

void fermata_upkeep(struct fermata_thread *tx);

ALWAYS_INLINE void fermata_upkeep_if_due(struct fermata_thread *tx)
{
    if (unlikely(fermata_counted(&tx->counters, FERMATA_COMMITS) >= tx->upkeep_due))
        fermata_upkeep(tx);
}

#endif
