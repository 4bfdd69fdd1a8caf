/*
 * lazy: the design of TL2, with an extensible snapshot and no global clock (horizon.h).
 *
 *   - Writes go to a redo log. Their stripes are locked only at commit.
 *   - Reads are invisible, and checked against the snapshot.
 *   - The first to commit wins: those who read its stripes fail their validation.
 *
 * Until its first write a transaction has nothing to look up, and reads inline as `eager` does.
 */
#include "backends/backends.h"

#include "backends/horizon.h"
#include "runtime/pieces.h"
#include "runtime/redo_log.h"
#include "runtime/serial.h"

static const struct fermata_backend after_a_write;

static void read_range(struct fermata_thread *tx, void *buffer, const void *address, size_t size)
{
    fermata_read_stripes(tx, buffer, address, size, fermata_horizon_extend);
    fermata_redo_overlay(tx, buffer, address, size);
}

static uint64_t read_word(struct fermata_thread *tx, const void *address, size_t size)
{
    struct fermata_own_bytes own = fermata_redo_get(tx, address, size);

    if (unlikely(own.mask != 0))
        return own.mask == fermata_mask_of(size) ? own.value
                                                 : fermata_read_word_as_range(tx, address, size);

    uint64_t value = fermata_load_word(address, size);
    if (unlikely(!fermata_accept_stripe(tx, address)))
        return fermata_read_word_as_range(tx, address, size);
    return value;
}

static void write_word(struct fermata_thread *tx, void *address, uint64_t value, size_t size)
{
    enum fermata_place place = fermata_redo_put(tx, address, value, size);

    if (likely(place == FERMATA_BUFFERED)) {
        if (tx->backend != &after_a_write)
            fermata_use_barriers(tx, &after_a_write);
        return;
    }
    if (place != FERMATA_INNER_STACK)
        fermata_lock_stripe(tx, address, fermata_horizon_extend);
    fermata_write_in_place(tx, address, value, size);
}

static void reserve(struct fermata_thread *tx, const void *address, size_t size)
{
    fermata_lock_stripes(tx, address, size, fermata_horizon_extend);
}

static void commit(struct fermata_thread *tx)
{
    const struct fermata_redo_entry *end = fermata_log_end(&tx->redo.entries);

    for (const struct fermata_redo_entry *entry = fermata_log_begin(&tx->redo.entries);
         entry != end; entry++)
        if (entry->mask != 0 && unlikely(!fermata_try_lock_stripe(tx, entry->word)))
            fermata_lock_stripe(tx, entry->word, fermata_horizon_extend);
    if (tx->wrote)
        fermata_validate(tx);
    fermata_redo_write_back(tx);
    fermata_horizon_release(tx);
}

#define LAZY                                                                                      \
    .name = "lazy", .summary = "a redo log, ownership records locked at commit, invisible reads", \
    .read = read_range, .write = fermata_write_by_words, .read_word = read_word,                  \
    .write_word = write_word, .reserve = reserve, .reads_are_current = fermata_reads_are_valid,   \
    .speculative = true, .buffers_writes = true, .uses_manager = true,                            \
    .record_of = fermata_record_of, .commit = commit, .rollback = fermata_horizon_release,        \
    .go_serial = fermata_validate_and_unlock, .prepare = fermata_orecs_prepare,                   \
    .after_fork = fermata_orecs_reset

const struct fermata_backend fermata_lazy_backend = {LAZY, .access = FERMATA_ACCESS_CHECKED};
static const struct fermata_backend after_a_write = {LAZY, .access = FERMATA_ACCESS_BACKEND};
