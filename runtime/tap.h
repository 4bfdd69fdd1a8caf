/*
 * A look at every load and store of one attempt, for retry (retry.h) and commute (commute.h).
 *
 * A tapped transaction stays interrupted (conflict.h), so its barriers leave their inline paths and
 * come here. `tx->backend` is still the real one. Other transactions pay nothing.
 */
#ifndef FERMATA_RUNTIME_TAP_H
#define FERMATA_RUNTIME_TAP_H

#include "runtime/redo_log.h"
#include "runtime/serial.h"

/* Only the four that read and write are set. */
extern INTERNAL const struct fermata_backend fermata_tap_barriers;

/* Whether the address is in a function that the transaction has called, and so dies before it. */
ALWAYS_INLINE bool fermata_is_transient(const struct fermata_thread *tx, const void *address)
{
    return tx->guest ? fermata_is_among_guest_stacks(tx, address)
                     : fermata_is_inner_stack(tx, address);
}

ALWAYS_INLINE void fermata_tap(struct fermata_thread *tx)
{
    tx->tapped = true;
    fermata_use_barriers(tx, tx->backend);
}

/* The attempt is over, and its barriers are about to be replaced. */
ALWAYS_INLINE void fermata_untap(struct fermata_thread *tx)
{
    tx->tapped = false;
    fermata_log_truncate(&tx->watch.reads, 0);
}

#endif
