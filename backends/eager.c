/*
 * eager: ownership records, locked on the first write; writes in place, with an undo log;
 * invisible reads, checked against a snapshot that can be extended.
 *
 * Unlike TinySTM and libitm's ml_wt it has no global clock, which every commit would write and
 * every begin would miss on. A committer has to look at all seats anyway, for privatization, so
 * each seat publishes a horizon there, and the rule is:
 *
 *     A writer unlocks with a version above the horizon of every other seat, read after its last
 *     write. A transaction's snapshot is its seat's horizon, published before its first read.
 *
 * So an unlocked orec at or below my snapshot means that the last writer of the stripe, committed
 * or rolled back, was done with it before my snapshot began:
 *
 *     reader: horizon = h; fence; load value; load orec
 *     writer: lock orec; store value; fence; load horizon; orec = horizon + 1
 *
 * If the reader's value is older than the writer's last store, the writer sees h. If it is a
 * tentative one, so does the writer, after undoing it. Either way the reader finds the orec locked
 * or above h. One look at the orec, after the value, is therefore enough, and the read set needs
 * no versions: an entry is valid while its orec stays at or below the snapshot.
 *
 * Any horizon is correct as long as it never falls. A higher one only admits more versions without
 * an extension. So a committing writer, and a transaction that extends, raise theirs to the CPU's
 * time-stamp counter: a good guess at a number above all others, which costs no cache miss.
 *
 * The same rule tells a read-only transaction when it can skip the wait for privatization. A
 * version at or below its seat's horizon comes from a writer that stopped before that horizon was
 * published. If the seat has waited since, everyone whom that writer waits for is gone.
 */
#include "backends/eager.h"

#include "backends/backends.h"
#include "runtime/contention.h"
#include "runtime/rollback.h"
#include "runtime/seat.h"

/* Writers that do not wait for us could be ahead every time. Only aborts lead to running alone. */
enum {
    MOST_TRIES = 16
};

/* For a writer that no other transaction has run beside, or still does. */
#define ANY_VERSION 0

/* A horizon that is at least `least`, and probably above every version and horizon so far. */
static uint64_t far_horizon(uint64_t least)
{
    uint64_t ticks = fermata_ticks() % (FERMATA_OWNED / 2);

    return ticks > least ? ticks : least;
}

static bool reads_are_valid(const struct fermata_thread *tx)
{
    const fermata_orec_index *end = fermata_log_end(&tx->reads);
    uint64_t snapshot = tx->snapshot;
    uint64_t mine = tx->owner_word;

    for (const fermata_orec_index *orec = fermata_log_begin(&tx->reads); orec != end; orec++) {
        uint64_t state = atomic_load_explicit(&fermata_orecs[*orec], memory_order_seq_cst);

        /* A stripe is locked only while at or below the snapshot, so one of our own is valid. */
        if (unlikely(state > snapshot) && state != mine)
            return false;
    }
    return true;
}

static void extend(struct fermata_thread *tx, uint64_t version)
{
    version = far_horizon(version);
    tx->seat->unsettled = true;
    /* Before validating: a writer that locks one of our reads after that must see the new horizon.
     */
    (void)atomic_exchange_explicit(&tx->seat->horizon, version, memory_order_seq_cst);
    if (!reads_are_valid(tx))
        fermata_abort(tx, FERMATA_ABORT_VALIDATION);
    tx->snapshot = version;
}

/* Returns when the orec may be usable, which the caller checks again. */
static NOINLINE void resolve(struct fermata_thread *tx, fermata_orec_index orec,
                             enum fermata_counter cause, unsigned tries)
{
    uint64_t state = atomic_load_explicit(&fermata_orecs[orec], memory_order_acquire);

    if (tries > MOST_TRIES)
        fermata_abort(tx, cause);
    if (state & FERMATA_OWNED) {
        if (!fermata_stall(tx, &fermata_orecs[orec], state))
            fermata_abort(tx, cause);
    } else if (state > tx->snapshot) {
        extend(tx, state);
    }
}

static const char *stripe_of(const void *address)
{
    return (const char *)address - (uintptr_t)address % FERMATA_STRIPE;
}

static void read_range(struct fermata_thread *tx, void *buffer, const void *address, size_t size)
{
    const char *end = (const char *)address + size;

    fermata_load_shared(buffer, address, size);
    if (fermata_is_own_stack(tx, address))
        return;
    for (const char *stripe = stripe_of(address); stripe < end; stripe += FERMATA_STRIPE) {
        for (unsigned tries = 1; unlikely(!fermata_eager_accept(tx, stripe)); tries++) {
            if (fermata_log_is_full(&tx->reads))
                fermata_read_set_make_room(tx);
            resolve(tx, fermata_orec_of(stripe), FERMATA_ABORT_READ_CONFLICT, tries);
            /* The snapshot may have moved. Earlier stripes were validated, and later ones were not.
             */
            const char *from = stripe < (const char *)address ? address : stripe;
            fermata_load_shared((char *)buffer + (from - (const char *)address), from,
                                (size_t)(end - from));
        }
    }
}

static void lock_range(struct fermata_thread *tx, const void *address, size_t size)
{
    const char *end = (const char *)address + size;

    if (fermata_is_own_stack(tx, address))
        return;
    for (const char *stripe = stripe_of(address); stripe < end; stripe += FERMATA_STRIPE) {
        for (unsigned tries = 1; unlikely(!fermata_eager_lock(tx, stripe)); tries++) {
            if (fermata_log_is_full(&tx->locks))
                fermata_log_grow(&tx->locks, sizeof(fermata_orec_index));
            resolve(tx, fermata_orec_of(stripe), FERMATA_ABORT_WRITE_CONFLICT, tries);
        }
    }
}

static void write_range(struct fermata_thread *tx, void *address, const void *buffer, size_t size)
{
    lock_range(tx, address, size);
    fermata_undo_save(tx, address, size);
    fermata_store_shared(address, buffer, size);
}

static void unlock_all(struct fermata_thread *tx, uint64_t version)
{
    const fermata_orec_index *end = fermata_log_end(&tx->locks);

    for (const fermata_orec_index *orec = fermata_log_begin(&tx->locks); orec != end; orec++)
        atomic_store_explicit(&fermata_orecs[*orec], version, memory_order_release);
    fermata_log_truncate(&tx->locks, 0);
}

/* Memory is in its final state, be it the new one or the old. */
static void finish(struct fermata_thread *tx)
{
    if (!tx->wrote)
        return;
    uint64_t horizon = atomic_load_explicit(&tx->seat->horizon, memory_order_relaxed);
    atomic_store_explicit(&tx->seat->horizon, far_horizon(horizon), memory_order_relaxed);
    unlock_all(tx, fermata_seat_stop(tx->seat) + 1);
    fermata_seat_announce_stop(tx->seat);
}

static void commit(struct fermata_thread *tx)
{
    if (fermata_is_solo(tx)) {
        unlock_all(tx, ANY_VERSION);
        return;
    }
    if (!reads_are_valid(tx))
        fermata_abort(tx, FERMATA_ABORT_VALIDATION);
    finish(tx);
}

static bool go_serial(struct fermata_thread *tx)
{
    if (!reads_are_valid(tx))
        return false;
    unlock_all(tx, ANY_VERSION);
    return true;
}

const struct fermata_backend fermata_eager_backend = {
    .name = "eager",
    .access = FERMATA_ACCESS_EAGER,
    .read = read_range,
    .write = write_range,
    .will_write = lock_range,
    .speculative = true,
    .start = fermata_orecs_start,
    .commit = commit,
    .rollback = finish,
    .go_serial = go_serial,
    /* A stopped committer may not have unlocked yet. */
    .after_fork = fermata_orecs_reset,
};
