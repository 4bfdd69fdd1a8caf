#include "runtime/serial.h"

#include "runtime/global_lock.h"
#include "runtime/pieces.h"
#include "runtime/probes.h"
#include "runtime/profile/profile.h"
#include "runtime/seat.h"
#include "runtime/undo_log.h"
#include "runtime/word.h"

const struct fermata_backend *_Atomic fermata_current_backend;
const char *_Atomic fermata_chosen_backend;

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
    .read_word = fermata_read_word_as_range,
    .write_word = fermata_write_word_as_range,
};

const struct fermata_backend fermata_serial_logged = {
    .name = "serial",
    .access = FERMATA_ACCESS_LOGGED,
    .read = read_directly,
    .write = write_logged,
    .read_word = fermata_read_word_as_range,
    .write_word = fermata_write_word_as_range,
};

void fermata_serial_enter(struct fermata_thread *tx)
{
    fermata_lock_acquire(tx);
    if (atomic_load_explicit(&fermata_current_backend, memory_order_relaxed)->speculative)
        fermata_seats_quiesce(NULL);
}

static void switch_and_release(struct fermata_thread *tx, const struct fermata_backend *backend)
{
    fermata_seats_quiesce(NULL);
    /* Stable for whoever reads it under the lock, or seated after finding the lock free. */
    atomic_store_explicit(&fermata_current_backend, backend, memory_order_release);
    fermata_count(&tx->counters, FERMATA_BACKEND_SWITCHES);
    FERMATA_PROBE(switch, backend->name);
    if (unlikely(fermata_profiling))
        fermata_profile_switch(backend);
    fermata_lock_release(tx);
    if (!fermata_grants_leases(backend))
        fermata_lease_surrender(tx);
}

void fermata_switch_backend(struct fermata_thread *tx, const struct fermata_backend *backend)
{
    fermata_lock_acquire(tx);
    switch_and_release(tx, backend);
}

bool fermata_try_switch_backend(struct fermata_thread *tx, const struct fermata_backend *backend)
{
    if (!fermata_lock_try_acquire(tx))
        return false;
    switch_and_release(tx, backend);
    return true;
}
