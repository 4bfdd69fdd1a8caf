/*
 * tml: the transactional mutex lock of Dalessandro, Dice, Scott, Shavit and Spear.
 *
 *   - One sequence number, odd while a writer is in progress.
 *   - A read is valid if the number has not changed since begin. There is no read set.
 *   - The first write makes the number odd; writes go in place, with an undo log for cancel.
 *
 * Readers run in parallel at almost no cost. Any writer aborts all of them, even by rolling back,
 * so a contention manager has nothing to decide.
 */
#include "backends/backends.h"

#include "backends/sequence.h"
#include "runtime/frame.h"
#include "runtime/rollback.h"
#include "runtime/undo_log.h"
#include "runtime/word.h"

static _Noreturn void lose(struct fermata_thread *tx, enum fermata_counter cause)
{
    if (fermata_sequence() & 1)
        tx->opponent = fermata_sequence_writer();
    fermata_abort(tx, cause);
}

ALWAYS_INLINE void check(struct fermata_thread *tx)
{
    if (unlikely(fermata_sequence() != tx->snapshot))
        lose(tx, FERMATA_ABORT_READ_CONFLICT);
}

static void read_range(struct fermata_thread *tx, void *buffer, const void *address, size_t size)
{
    fermata_load_shared(buffer, address, size);
    check(tx);
}

static uint64_t read_word(struct fermata_thread *tx, const void *address, size_t size)
{
    uint64_t value = fermata_load_word(address, size);

    check(tx);
    return value;
}

static void will_write(struct fermata_thread *tx, const void *address, size_t size)
{
    (void)size;
    if (!tx->wrote && !fermata_is_own_stack(tx, address) && !fermata_sequence_try_lock(tx))
        lose(tx, FERMATA_ABORT_WRITE_CONFLICT);
}

static void write_range(struct fermata_thread *tx, void *address, const void *buffer, size_t size)
{
    will_write(tx, address, size);
    fermata_undo_save(tx, address, size);
    fermata_store_shared(address, buffer, size);
}

static void write_word(struct fermata_thread *tx, void *address, uint64_t value, size_t size)
{
    will_write(tx, address, size);
    fermata_write_in_place(tx, address, value, size);
}

static bool go_serial(struct fermata_thread *tx)
{
    if (fermata_sequence() != tx->snapshot)
        return false;
    fermata_sequence_unlock(tx);
    return true;
}

const struct fermata_backend fermata_tml_backend = {
    .name = "tml",
    .summary = "one sequence lock: readers in parallel, or one writer in place",
    .access = FERMATA_ACCESS_BACKEND,
    .read = read_range,
    .write = write_range,
    .read_word = read_word,
    .write_word = write_word,
    .will_write = will_write,
    .reads_are_current = fermata_sequence_is_current,
    .speculative = true,
    .conflicts_with_any_write = true,
    .begin = fermata_sequence_begin,
    .commit = fermata_sequence_unlock,
    .rollback = fermata_sequence_unlock,
    .go_serial = go_serial,
};
