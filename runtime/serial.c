#include "runtime/serial.h"

#include "runtime/global_lock.h"
#include "runtime/seat.h"
#include "runtime/undo_log.h"
#include "runtime/word.h"

const struct fermata_backend *_Atomic fermata_current_backend;

static void read_directly(struct fermata_thread *tx, void *buffer, const void *address, size_t size)
{
    (void)tx;
    fermata_copy(buffer, address, size);
}

static void write_directly(struct fermata_thread *tx, void *address, const void *buffer,
                           size_t size)
{
    (void)tx;
    fermata_copy(address, buffer, size);
}

static void write_logged(struct fermata_thread *tx, void *address, const void *buffer, size_t size)
{
    fermata_undo_save(tx, address, size);
    fermata_copy(address, buffer, size);
}

const struct fermata_backend fermata_serial = {
    .name = "serial",
    .access = FERMATA_ACCESS_DIRECT,
    .read = read_directly,
    .write = write_directly,
};

const struct fermata_backend fermata_serial_logged = {
    .name = "serial",
    .access = FERMATA_ACCESS_LOGGED,
    .read = read_directly,
    .write = write_logged,
};

void fermata_serial_enter(struct fermata_thread *tx)
{
    fermata_lock_acquire(tx);
    if (atomic_load_explicit(&fermata_current_backend, memory_order_relaxed)->speculative)
        fermata_seats_quiesce(NULL);
}

bool fermata_try_switch_backend(struct fermata_thread *tx, const struct fermata_backend *backend)
{
    if (!fermata_lock_try_acquire(tx))
        return false;
    fermata_seats_quiesce(NULL);
    /* Whoever reads this under the lock, or seated after finding it free, pairs with the release.
     */
    atomic_store_explicit(&fermata_current_backend, backend, memory_order_relaxed);
    fermata_count(&tx->counters, FERMATA_BACKEND_SWITCHES);
    fermata_lock_release(tx);
    if (backend->speculative)
        fermata_lease_surrender(tx);
    return true;
}
