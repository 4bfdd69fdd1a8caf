/* Running alone: a transaction that holds the global lock while no seat is running. */
#ifndef FERMATA_RUNTIME_SERIAL_H
#define FERMATA_RUNTIME_SERIAL_H

#include "runtime/thread.h"

/* The barriers of a serial transaction, without and with an undo log. */
extern INTERNAL const struct fermata_backend fermata_serial;
extern INTERNAL const struct fermata_backend fermata_serial_logged;

/* Where no tap (tap.h) can be wanted: between attempts, and while suspended. */
ALWAYS_INLINE void fermata_use_bare_barriers(struct fermata_thread *tx,
                                             const struct fermata_backend *backend)
{
    tx->backend = backend;
    atomic_store_explicit(&tx->access, backend->access, memory_order_relaxed);
}

ALWAYS_INLINE void fermata_use_barriers(struct fermata_thread *tx,
                                        const struct fermata_backend *backend)
{
    tx->backend = backend;
    atomic_store_explicit(&tx->access, tx->tapped ? FERMATA_ACCESS_INTERRUPTED : backend->access,
                          memory_order_relaxed);
}

/* Takes the global lock and waits for the running transactions. fermata_lock_release() undoes it.
 */
void fermata_serial_enter(struct fermata_thread *tx);

/* Outside a transaction, makes `backend` the current one once the running ones have ended. */
void fermata_switch_backend(struct fermata_thread *tx, const struct fermata_backend *backend);

/* The same, but returns false, having done nothing, if another thread has the global lock. */
bool fermata_try_switch_backend(struct fermata_thread *tx, const struct fermata_backend *backend);

#endif
