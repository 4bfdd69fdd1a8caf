/*
 * lock: every transaction holds the global lock (runtime/global_lock.h).
 *
 *   - Uninstrumented unless the block can cancel; then writes are undo-logged.
 *   - No conflicts, no aborts and no wait for privatization.
 *
 * A lease is a loss when its holder only polls for something that a waiter would do:
 *
 *     lessee: do { __transaction_atomic { ready = flag; } } while (!ready);
 *     waiter: __transaction_atomic { flag = 1; }
 *
 * From outside, that looks like any other stream of short transactions. So when a waiter asks, the
 * lessee runs its next few instrumented. If they write nothing, and the same block keeps reading
 * the same addresses, nothing can change until the lock does.
 */
#include "backends/backends.h"

#include "runtime/frame.h"
#include "runtime/global_lock.h"
#include "runtime/pieces.h"
#include "runtime/serial.h"

enum {
    MOST_WATCHED = 12,
    MOST_READS_OF_A_POLL = 32,
    REPEATS_OF_A_POLL = 2,
};

static void note_progress(struct fermata_thread *tx)
{
    tx->polling.reads = MOST_READS_OF_A_POLL + 1;
    fermata_use_barriers(tx, &fermata_serial_logged);
}

static void watched_read(struct fermata_thread *tx, void *buffer, const void *address, size_t size)
{
    tx->polling.current = (tx->polling.current + (uintptr_t)address) * UINT64_C(0x9e3779b97f4a7c15);
    if (++tx->polling.reads > MOST_READS_OF_A_POLL)
        note_progress(tx);
    fermata_serial_logged.read(tx, buffer, address, size);
}

static void watched_write(struct fermata_thread *tx, void *address, const void *buffer, size_t size)
{
    /* Storing the same result again, as through a pointer to the caller's flag, is still a poll. */
    if (!fermata_is_own_stack(tx, address) && __builtin_memcmp(address, buffer, size) != 0)
        note_progress(tx);
    fermata_serial_logged.write(tx, address, buffer, size);
}

static const struct fermata_backend watcher = {
    .name = "lock",
    .access = FERMATA_ACCESS_BACKEND,
    .read = watched_read,
    .write = watched_write,
    .read_word = fermata_read_word_as_range,
    .write_word = fermata_write_word_as_range,
};

static void answer(struct fermata_thread *tx, bool polling)
{
    tx->polling.watched = 0;
    tx->polling.repeats = 0;
    tx->polling.reads = 0;
    fermata_lease_answer(tx, polling);
}

void fermata_lock_begin(struct fermata_thread *tx)
{
    if (likely(fermata_lease_state(tx) != FERMATA_LEASE_QUESTIONED))
        return;

    if (tx->polling.watched == 1)
        tx->polling.first = tx->polling.current;
    else if (tx->polling.watched > 1 && tx->polling.current == tx->polling.first)
        tx->polling.repeats++;

    if (tx->polling.reads > MOST_READS_OF_A_POLL || tx->polling.watched == MOST_WATCHED) {
        answer(tx, false);
    } else if (tx->polling.repeats == REPEATS_OF_A_POLL) {
        /* A block that reads nothing waits for nothing. */
        answer(tx, tx->polling.reads > 0);
    } else {
        tx->polling.watched++;
        tx->polling.reads = 0;
        tx->polling.current = tx->outermost.checkpoint.site;
        fermata_use_barriers(tx, &watcher);
    }
}

const struct fermata_backend fermata_lock_backend = {
    .name = "lock",
    .summary = "one transaction at a time, uninstrumented unless it can cancel",
    .begin = fermata_lock_begin,
};
