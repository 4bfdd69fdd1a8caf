/*
 * eager: the design of TinySTM and of libitm's ml_wt, without their global clock (horizon.h).
 *
 *   - A write locks its stripe at once, and goes in place with an undo entry.
 *   - Reads are invisible, and checked against a snapshot that can be extended.
 *   - A writer validates its reads when it commits.
 *
 * Aligned words take the inline paths of ownership.h, and come here only when those fail.
 */
#include "backends/backends.h"

#include "backends/horizon.h"
#include "runtime/pieces.h"
#include "runtime/undo_log.h"

static void read_range(struct fermata_thread *tx, void *buffer, const void *address, size_t size)
{
    fermata_read_stripes(tx, buffer, address, size, fermata_horizon_extend);
}

static void lock_range(struct fermata_thread *tx, const void *address, size_t size)
{
    fermata_lock_stripes(tx, address, size, fermata_horizon_extend);
}

static void write_range(struct fermata_thread *tx, void *address, const void *buffer, size_t size)
{
    lock_range(tx, address, size);
    fermata_undo_save(tx, address, size);
    fermata_store_shared(address, buffer, size);
}

const struct fermata_backend fermata_eager_backend = {
    .name = "eager",
    .summary = "ownership records locked at the first write, an undo log, invisible reads",
    .access = FERMATA_ACCESS_EAGER,
    .read = read_range,
    .write = write_range,
    .read_word = fermata_read_word_as_range,
    .write_word = fermata_write_word_as_range,
    .will_write = lock_range,
    .reads_are_current = fermata_reads_are_valid,
    .speculative = true,
    .uses_manager = true,
    .record_of = fermata_record_of,
    .commit = fermata_horizon_commit,
    .rollback = fermata_horizon_release,
    .go_serial = fermata_validate_and_unlock,
    .prepare = fermata_orecs_prepare,
    /* A stopped committer may not have unlocked yet. */
    .after_fork = fermata_orecs_reset,
};
