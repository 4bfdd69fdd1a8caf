/*
 * tml: the transactional mutex lock of Dalessandro, Dice, Scott, Shavit and Spear.
 *
 *   - One sequence number, odd while a writer is in progress.
 *   - A read is valid if the number has not changed since begin. There is no read set.
 *   - The first write makes the number odd; writes go in place, with an undo log for cancel.
 *
 * Readers run in parallel at almost no cost. Any writer aborts all of them.
 */
#include "backends/backends.h"

#include "runtime/frame.h"
#include "runtime/rollback.h"
#include "runtime/seat.h"
#include "runtime/solo.h"
#include "runtime/undo_log.h"
#include "runtime/word.h"

static struct {
    ISOLATED _Atomic uint64_t sequence;
    struct fermata_seat *_Atomic writer; /* a hint for the losers */
} tml;

static uint64_t sequence(void)
{
    return atomic_load_explicit(&tml.sequence, memory_order_acquire); /* pairs with release() */
}

static _Noreturn void lose(struct fermata_thread *tx, enum fermata_counter cause)
{
    if (sequence() & 1)
        tx->opponent = atomic_load_explicit(&tml.writer, memory_order_relaxed);
    fermata_abort(tx, cause);
}

static void begin(struct fermata_thread *tx)
{
    /* A running seat must not sleep. After a long wait, start doomed, and sleep after the abort. */
    struct fermata_spin spin = {.budget = 2 * MICROSECOND};
    uint64_t now;

    while (((now = sequence()) & 1) && fermata_spin(&spin))
        continue;
    tx->snapshot = now & ~UINT64_C(1);
    if (tx->seat->last_commit_seen != tx->snapshot) {
        tx->seat->last_commit_seen = tx->snapshot;
        tx->seat->unsettled = true;
    }
}

static void read_range(struct fermata_thread *tx, void *buffer, const void *address, size_t size)
{
    fermata_load_shared(buffer, address, size);
    if (unlikely(sequence() != tx->snapshot))
        lose(tx, FERMATA_ABORT_READ_CONFLICT);
}

static void will_write(struct fermata_thread *tx, const void *address, size_t size)
{
    (void)size;
    if (tx->wrote || fermata_is_own_stack(tx, address))
        return;
    if (!fermata_replace(tx, &tml.sequence, tx->snapshot, tx->snapshot + 1))
        lose(tx, FERMATA_ABORT_WRITE_CONFLICT);
    tx->snapshot++;
    tx->wrote = true;
    atomic_store_explicit(&tml.writer, tx->seat, memory_order_relaxed);
}

static void write_range(struct fermata_thread *tx, void *address, const void *buffer, size_t size)
{
    will_write(tx, address, size);
    fermata_undo_save(tx, address, size);
    fermata_store_shared(address, buffer, size);
}

/* Also after a rollback: readers may have loaded the values that it undid. */
static void release(struct fermata_thread *tx)
{
    if (!tx->wrote)
        return;
    tx->seat->last_commit_seen = tx->snapshot + 1;
    tx->seat->unsettled = true;
    atomic_store_explicit(&tml.sequence, tx->snapshot + 1, memory_order_release);
}

static bool go_serial(struct fermata_thread *tx)
{
    if (sequence() != tx->snapshot)
        return false;
    release(tx);
    return true;
}

const struct fermata_backend fermata_tml_backend = {
    .name = "tml",
    .access = FERMATA_ACCESS_BACKEND,
    .read = read_range,
    .write = write_range,
    .will_write = will_write,
    .speculative = true,
    .begin = begin,
    .commit = release,
    .rollback = release,
    .go_serial = go_serial,
};
