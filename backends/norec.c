/*
 * norec: the "no ownership records" design of Dalessandro, Spear and Scott.
 *
 *   - Writes go to a redo log, and are written back under one sequence lock.
 *   - Each read is logged with its value. When the sequence has moved, all are read again, and the
 *     transaction goes on if none has changed.
 *
 * So there is no false sharing and no metadata to miss on, but writers commit one at a time, and
 * each commit makes everyone else validate. A changed value does not say who changed it, so there
 * is no opponent to manage. A write that cannot be buffered (redo_log.h), to a part of the stack
 * that may be shared, takes the lock early.
 */
#include "backends/backends.h"

#include "backends/sequence.h"
#include "backends/value_log.h"
#include "runtime/conflict.h"
#include "runtime/pieces.h"
#include "runtime/redo_log.h"
#include "runtime/rollback.h"

static uint64_t await_even_sequence(struct fermata_thread *tx, unsigned *tries)
{
    uint64_t number;

    while ((number = fermata_sequence()) & 1) {
        struct fermata_seat *writer = fermata_sequence_writer();

        if (++*tries > FERMATA_MOST_TRIES)
            fermata_abort(tx, FERMATA_ABORT_READ_CONFLICT);
        if (writer && writer != tx->seat)
            fermata_stall(tx,
                          &(struct fermata_obstacle){writer,
                                                     (const void *)&fermata_sequence_lock.number,
                                                     sizeof number, number},
                          FERMATA_ABORT_READ_CONFLICT);
        else
            fermata_delay(MICROSECOND); /* the writer has yet to say who it is */
    }
    return number;
}

/*
 * Takes a newer snapshot. The values may have been compared while a writer was at work, so this
 * counts only if the caller then finds the sequence unchanged.
 */
static NOINLINE void revalidate(struct fermata_thread *tx, unsigned *tries)
{
    uint64_t number = await_even_sequence(tx, tries);

    if (++*tries > FERMATA_MOST_TRIES || !fermata_values_are_unchanged(tx))
        fermata_abort(tx, FERMATA_ABORT_VALIDATION);
    fermata_sequence_adopt(tx, number);
}

/* Memory that only this transaction changes, and in place, must stay out of the value log. */
static bool is_private(const struct fermata_thread *tx, const void *address)
{
    return (tx->redo.has_guest_stacks ? fermata_is_among_guest_stacks(tx, address)
                                      : fermata_is_inner_stack(tx, address)) ||
           (tx->redo.has_fresh_blocks && fermata_redo_is_fresh(tx, address));
}

static NOINLINE uint64_t read_word_slowly(struct fermata_thread *tx, const void *address,
                                          size_t size)
{
    struct fermata_own_bytes own = fermata_redo_get(tx, address, size);

    if (own.mask == fermata_mask_of(size))
        return own.value;

    uint64_t value = fermata_load_word(address, size);
    if (is_private(tx, address))
        return value;
    for (unsigned tries = 0; fermata_sequence() != tx->snapshot;) {
        revalidate(tx, &tries);
        value = fermata_load_word(address, size);
    }
    if (fermata_log_is_full(&tx->reads))
        fermata_value_log_make_room(tx);
    fermata_log_value(tx, address, value, size);
    return (value & ~own.mask) | own.value;
}

static uint64_t read_word(struct fermata_thread *tx, const void *address, size_t size)
{
    uint64_t value = fermata_load_word(address, size);

    if (unlikely(fermata_sequence() != tx->snapshot || fermata_log_is_full(&tx->reads) ||
                 fermata_is_inner_stack(tx, address) ||
                 (tx->deferred &&
                  (tx->redo.has_fresh_blocks || fermata_redo_get(tx, address, size).mask != 0))))
        return read_word_slowly(tx, address, size);
    fermata_log_value(tx, address, value, size);
    return value;
}

static void lock(struct fermata_thread *tx)
{
    for (unsigned tries = 0; !tx->wrote && unlikely(!fermata_sequence_try_lock(tx));)
        revalidate(tx, &tries);
}

static void write_word(struct fermata_thread *tx, void *address, uint64_t value, size_t size)
{
    enum fermata_place place = fermata_redo_put(tx, address, value, size);

    if (likely(place == FERMATA_BUFFERED))
        return;
    if (place == FERMATA_OUTER_STACK)
        lock(tx);
    fermata_write_in_place(tx, address, value, size);
}

static void reserve(struct fermata_thread *tx, const void *address, size_t size)
{
    (void)size;
    if (!is_private(tx, address))
        lock(tx);
}

static void commit(struct fermata_thread *tx)
{
    lock(tx);
    fermata_redo_write_back(tx);
    fermata_sequence_unlock(tx);
}

static bool go_serial(struct fermata_thread *tx)
{
    if (fermata_sequence() != tx->snapshot && !fermata_values_are_unchanged(tx))
        return false;
    fermata_redo_write_back(tx);
    fermata_sequence_unlock(tx);
    return true;
}

const struct fermata_backend fermata_norec_backend = {
    .name = "norec",
    .summary = "a redo log under one sequence lock, reads validated by value",
    .access = FERMATA_ACCESS_BACKEND,
    .read = fermata_read_by_words,
    .write = fermata_write_by_words,
    .read_word = read_word,
    .write_word = write_word,
    .reserve = reserve,
    .reads_are_current = fermata_sequence_is_current,
    .speculative = true,
    .buffers_writes = true,
    .begin = fermata_sequence_begin,
    .commit = commit,
    .rollback = fermata_sequence_unlock,
    .go_serial = go_serial,
};
