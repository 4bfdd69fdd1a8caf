/*
 * mvcc: `eager` with a global clock and a history of old values (history.h).
 *
 *   - A commit takes its version from the clock, and files what it overwrote.
 *   - A reader that meets a newer version extends its snapshot if it can. If it cannot, and has not
 *     written, it stays at its snapshot and reads from the history.
 *   - Such a reader serializes at its snapshot. Should it write after all, it aborts. Writers
 *     validate at commit, so there is no write skew.
 *
 * An old value may point to memory that has since been unlinked. But whoever unlinked it took its
 * version after this reader took its seat and its snapshot, and so waits for this reader (seat.h)
 * before that memory is private or freed. For the same reason no later transaction needs the
 * record.
 *
 * The horizons of the other backends would not do here. They keep a snapshot consistent, but may
 * put a commit that returned long ago above it, and the history would then hide that commit.
 */
#include "backends/backends.h"

#include "backends/history.h"
#include "backends/ownership.h"
#include "runtime/conflict.h"
#include "runtime/pieces.h"
#include "runtime/privatization.h"
#include "runtime/rollback.h"
#include "runtime/serial.h"
#include "runtime/undo_log.h"

static struct {
    ISOLATED _Atomic uint64_t now;
} commit_clock;

static const struct fermata_backend in_the_past;

/* A reading that is new to the seat may come from a writer that is still waiting. */
static void take_snapshot(struct fermata_thread *tx, uint64_t now)
{
    tx->snapshot = now;
    if (atomic_load_explicit(&tx->seat->clock_reading, memory_order_relaxed) != now) {
        atomic_store_explicit(&tx->seat->clock_reading, now, memory_order_relaxed);
        tx->seat->unsettled = true;
    }
}

/* Pairs with tick(). Since the seat is taken, a writer with a later version will find it running.
 */
static uint64_t read_clock(void)
{
    return atomic_load_explicit(&commit_clock.now, memory_order_seq_cst);
}

/* Also the fence before validation and before the seat stops (seat.h). */
static uint64_t tick(void)
{
    uint64_t before = atomic_fetch_add_explicit(&commit_clock.now, 1, memory_order_seq_cst);

    fermata_fence_after_exchange();
    fermata_require_version_after(before);
    return before + 1;
}

static void begin(struct fermata_thread *tx)
{
    take_snapshot(tx, read_clock());
}

static bool try_extend(struct fermata_thread *tx, uint64_t version)
{
    uint64_t now = read_clock();

    /* Another backend has left this version. The clock may jump, as long as it is forwards. */
    while (now < version) {
        (void)atomic_compare_exchange_strong_explicit(&commit_clock.now, &now, version,
                                                      memory_order_seq_cst, memory_order_relaxed);
        now = read_clock();
    }
    if (!fermata_reads_are_valid(tx))
        return false;
    take_snapshot(tx, now);
    return true;
}

static void extend(struct fermata_thread *tx, uint64_t version)
{
    if (!try_extend(tx, version))
        fermata_abort(tx, FERMATA_ABORT_VALIDATION);
}

/*
 * A commit that does not wait for this reader may be followed by a free() of memory that was
 * private all along. Allocated again here, that memory would show its last owner's history.
 */
static bool may_have_recycled_memory(const struct fermata_thread *tx)
{
    return !fermata_log_is_empty(&tx->blocks) && fermata_someone_has_opted_out();
}

/* For bytes of one stripe, whose orec was seen at `version`. False if it has changed since. */
static bool read_past(struct fermata_thread *tx, void *buffer, const void *address, size_t size,
                      uint64_t version)
{
    fermata_load_shared(buffer, address, size);

    bool found = fermata_history_recall(buffer, address, size, tx->snapshot);
    atomic_thread_fence(memory_order_acquire); /* pairs with fermata_history_record() */
    if (atomic_load_explicit(&fermata_orecs[fermata_orec_of(address)], memory_order_relaxed) !=
        version)
        return false;
    if (!found) {
        fermata_history_deepen(&commit_clock.now);
        fermata_abort(tx, FERMATA_ABORT_HISTORY_MISS);
    }
    fermata_count(&tx->counters, FERMATA_HISTORY_READS);
    return true;
}

static NOINLINE void read_stripe(struct fermata_thread *tx, void *buffer, const void *address,
                                 size_t size)
{
    fermata_orec_index orec = fermata_orec_of(address);

    for (unsigned tries = 1; tries <= FERMATA_MOST_TRIES; tries++) {
        uint64_t state = atomic_load_explicit(&fermata_orecs[orec], memory_order_acquire);

        if (state & FERMATA_OWNED) {
            /* Whatever becomes of the owner, this reader can go on. */
            struct fermata_obstacle owner = fermata_owner_as_obstacle(orec, state);

            fermata_stall(tx, &owner, FERMATA_ABORT_READ_CONFLICT);
        } else if (state > tx->snapshot &&
                   (tx->backend == &in_the_past || !try_extend(tx, state))) {
            if (may_have_recycled_memory(tx))
                fermata_abort(tx, FERMATA_ABORT_VALIDATION);
            fermata_use_barriers(tx, &in_the_past);
            if (read_past(tx, buffer, address, size, state))
                return;
        } else if (fermata_log_is_full(&tx->reads)) {
            fermata_read_set_make_room(tx);
        }
        fermata_load_shared(buffer, address, size);
        if (fermata_accept_stripe(tx, address))
            return;
    }
    fermata_abort(tx, FERMATA_ABORT_READ_CONFLICT);
}

static void read_range(struct fermata_thread *tx, void *buffer, const void *address, size_t size)
{
    if (tx->wrote || fermata_is_own_stack(tx, address)) {
        fermata_read_stripes(tx, buffer, address, size, extend);
        return;
    }
    for (size_t done = 0, piece; done < size; done += piece) {
        const char *from = (const char *)address + done;

        piece = fermata_within_stripe(from, size - done);
        fermata_load_shared((char *)buffer + done, from, piece);
        if (unlikely(!fermata_accept_stripe(tx, from)))
            read_stripe(tx, (char *)buffer + done, from, piece);
    }
}

static void lock_range(struct fermata_thread *tx, const void *address, size_t size)
{
    if (unlikely(tx->backend == &in_the_past) && !fermata_is_own_stack(tx, address))
        fermata_abort(tx, FERMATA_ABORT_VALIDATION);
    fermata_lock_stripes(tx, address, size, extend);
}

static void write_range(struct fermata_thread *tx, void *address, const void *buffer, size_t size)
{
    lock_range(tx, address, size);
    fermata_undo_save(tx, address, size);
    fermata_store_shared(address, buffer, size);
}

/* Among the transactions that were running when this one stopped. UINT64_MAX if there were none. */
static uint64_t oldest_snapshot(const struct fermata_seat *seat)
{
    uint64_t oldest = UINT64_MAX;

    for (unsigned i = 0; i < seat->noted_seats; i++) {
        uint64_t reading =
            atomic_load_explicit(&fermata_seats[i].clock_reading, memory_order_relaxed);

        if (fermata_phase(seat->noted[i]) == FERMATA_SEAT_RUNNING && reading < oldest)
            oldest = reading;
    }
    return oldest;
}

/* After a rollback the undo log is empty: the stripes get a new version with the old values. */
static void release(struct fermata_thread *tx, uint64_t version)
{
    take_snapshot(tx, version);
    (void)fermata_seat_stop(tx->seat);

    uint64_t oldest = oldest_snapshot(tx->seat);
    if (oldest < version)
        fermata_history_record(tx, version, oldest);
    fermata_unlock_stripes(tx, version);
    fermata_seat_announce_stop(tx->seat);
}

static void commit(struct fermata_thread *tx)
{
    if (fermata_is_solo(tx)) {
        fermata_unlock_stripes(tx, FERMATA_ANY_VERSION);
        return;
    }

    uint64_t version = tick();
    if (version != tx->snapshot + 1 && !fermata_reads_are_valid(tx))
        fermata_abort(tx, FERMATA_ABORT_VALIDATION);
    release(tx, version);
}

static void rollback(struct fermata_thread *tx)
{
    if (tx->wrote)
        release(tx, tick());
}

static bool reads_are_current(const struct fermata_thread *tx)
{
    return tx->backend != &in_the_past && fermata_reads_are_valid(tx);
}

static bool go_serial(struct fermata_thread *tx)
{
    return tx->backend != &in_the_past && fermata_validate_and_unlock(tx);
}

static bool prepare(void)
{
    return fermata_orecs_prepare() && fermata_history_prepare();
}

static void after_fork(void)
{
    fermata_orecs_reset();
    fermata_history_after_fork();
}

#define MVCC                                                                                      \
    .name = "mvcc",                                                                               \
    .summary = "eager with a history of old values, for long read-only transactions",             \
    .read = read_range, .write = write_range, .read_word = fermata_read_word_as_range,            \
    .write_word = fermata_write_word_as_range, .will_write = lock_range, .speculative = true,     \
    .reads_are_current = reads_are_current, .uses_manager = true, .record_of = fermata_record_of, \
    .begin = begin, .commit = commit, .rollback = rollback, .go_serial = go_serial,               \
    .prepare = prepare, .after_fork = after_fork

const struct fermata_backend fermata_mvcc_backend = {MVCC, .access = FERMATA_ACCESS_EAGER};
static const struct fermata_backend in_the_past = {MVCC, .access = FERMATA_ACCESS_CHECKED};
