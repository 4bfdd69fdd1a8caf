/*
 * lazy-2pl: strict two-phase locking (two_phase.h) over a redo log.
 *
 *   - Every access locks its stripe first, so conflicts are found as they arise.
 *   - Writes are buffered, so an abort has nothing to undo.
 *   - A conflicting access stalls, unless the manager rules otherwise. A commit cannot fail.
 */
#include "backends/backends.h"

#include "backends/two_phase.h"
#include "runtime/pieces.h"
#include "runtime/redo_log.h"

static uint64_t read_word(struct fermata_thread *tx, const void *address, size_t size)
{
    struct fermata_own_bytes own = fermata_redo_get(tx, address, size);

    if (unlikely(own.mask != 0))
        return (fermata_load_word(address, size) & ~own.mask) | own.value;
    if (unlikely(!fermata_try_read_lock(tx, address)))
        return fermata_read_word_as_range(tx, address, size);
    return fermata_load_word(address, size);
}

static void write_word(struct fermata_thread *tx, void *address, uint64_t value, size_t size)
{
    if (!fermata_owns_stripe(tx, address))
        fermata_write_lock(tx, address, size);
    if (unlikely(fermata_redo_put(tx, address, value, size) != FERMATA_BUFFERED))
        fermata_write_in_place(tx, address, value, size);
}

const struct fermata_backend fermata_lazy_2pl_backend = {
    .name = "lazy-2pl",
    .summary = "two-phase locking with visible readers, a redo log; stalls on a conflict",
    .access = FERMATA_ACCESS_BACKEND,
    .read = fermata_two_phase_read,
    .write = fermata_write_by_words,
    .read_word = read_word,
    .write_word = write_word,
    .will_write = fermata_write_lock,
    .forget_reads = fermata_release_read_locks,
    .speculative = true,
    .buffers_writes = true,
    .uses_manager = true,
    .record_of = fermata_record_of,
    .visible_reads = true,
    .commit = fermata_two_phase_finish,
    .rollback = fermata_two_phase_finish,
    .go_serial = fermata_two_phase_go_serial,
    .prepare = fermata_two_phase_prepare,
    .after_fork = fermata_two_phase_after_fork,
};
