#include "runtime/retry.h"

#include "runtime/machine.h"
#include "runtime/ranges.h"
#include "runtime/rollback.h"
#include "runtime/shortage.h"
#include "runtime/sleepers.h"
#include "runtime/tap.h"
#include "runtime/write_set.h"

/* How often a sleeper looks for itself when there was no memory to note all that it read. */
#define POLLING_PERIOD (10 * MILLISECOND)
#define SHORTEST_SLEEP (8 * MICROSECOND)

void fermata_watch_begin(struct fermata_thread *tx)
{
    if (tx->watch.in_table)
        fermata_fatal("retry in a deallocation function");
    if (!fermata_wants_write_sets())
        fermata_want_write_sets();
    fermata_log_truncate(&tx->watch.reads, 0);
    tx->watch.deadline = FERMATA_NEVER;
    fermata_tap(tx);
}

static void wake_by(struct fermata_thread *tx, uint64_t deadline)
{
    if (deadline < tx->watch.deadline)
        tx->watch.deadline = deadline;
}

void fermata_watch_read(struct fermata_thread *tx, const void *address, size_t size)
{
    if (!fermata_is_transient(tx, address) &&
        !fermata_ranges_add(&tx->watch.reads, fermata_range_of(address, size)))
        wake_by(tx, fermata_now() + POLLING_PERIOD);
}

static enum fermata_attempt watch_next(struct fermata_thread *tx, enum fermata_counter cause)
{
    (void)cause;
    tx->struggle.watching = true;
    return fermata_wants_write_sets() ? FERMATA_ATTEMPT_NORMAL : FERMATA_ATTEMPT_SERIAL;
}

static void leave_table(struct fermata_thread *tx)
{
    fermata_sleepers_leave(tx);
    tx->watch.in_table = false;
}

/*
 * A thread that is woken before it has fallen asleep would take the one item that there is, and
 * sleep again, while its waker is still in the system call. The waker would then make one such call
 * for each item.
 */
static void give_waker_a_start(uint64_t slept)
{
    if (slept < SHORTEST_SLEEP && fermata_usable_cores > 1)
        fermata_delay(SHORTEST_SLEEP - slept);
}

static enum fermata_attempt sleep_first(struct fermata_thread *tx, enum fermata_counter cause)
{
    (void)cause;
    fermata_lease_surrender(tx);
    tx->lock.streak = 0;
    fermata_count(&tx->counters, FERMATA_RETRY_SLEEPS);

    uint64_t began = fermata_now();
    fermata_sleepers_sleep(tx, tx->watch.deadline);
    leave_table(tx);
    give_waker_a_start(fermata_now() - began);
    tx->struggle.watching = false;
    tx->struggle.has_slept = true;
    tx->struggle.losses = 0;
    return FERMATA_ATTEMPT_NORMAL;
}

static _Noreturn void go_to_sleep(struct fermata_thread *tx)
{
    if (fermata_log_is_empty(&tx->watch.reads) && tx->watch.deadline == FERMATA_NEVER)
        fermata_fatal("fermata_retry() in a transaction that has read no shared memory, and so "
                      "could never wake; loads in pure code do not count");
    if (!fermata_sleepers_enter(tx))
        wake_by(tx, fermata_now() + POLLING_PERIOD);
    tx->watch.in_table = true;
    if (tx->backend->reads_are_current && !tx->backend->reads_are_current(tx)) {
        leave_table(tx);
        fermata_abort(tx, FERMATA_ABORT_VALIDATION);
    }
    fermata_abort_with(tx, FERMATA_ABORT_RETRY, sleep_first);
}

static const struct fermata_frame *catching_frame(struct fermata_thread *tx)
{
    for (const struct fermata_frame *frame = fermata_log_end(&tx->nested);
         frame != fermata_log_begin(&tx->nested);)
        if ((--frame)->properties & FERMATA_CATCHES_RETRY)
            return frame;
    return tx->revocable && (tx->outermost.properties & FERMATA_CATCHES_RETRY) ? &tx->outermost
                                                                               : NULL;
}

static void retry_again(uintptr_t deadline)
{
    fermata_retry_transaction(fermata_self, deadline);
}

void fermata_retry_transaction(struct fermata_thread *tx, uint64_t deadline)
{
    const struct fermata_frame *frame = catching_frame(tx);

    fermata_refuse_if_suspended(tx, "fermata_retry() was called");
    fermata_note_unrepeatable(tx);
    if (!frame && !tx->revocable) {
        fermata_blame_shortage(tx, "retry");
        fermata_fatal("fermata_retry() in a transaction that cannot roll back: a relaxed block "
                      "that calls unsafe code, an ordered task, or a block that began before "
                      "fermata_expect_rollbacks()");
    }
    if (tx->guest)
        tx->guest->unwind(frame ? fermata_depth_of(tx, frame) : 1, retry_again, deadline);
    if (tx->struggle.watching)
        wake_by(tx, deadline);
    if (frame)
        fermata_cancel_frame(tx, frame);
    if (tx->struggle.watching)
        go_to_sleep(tx);
    fermata_abort_with(tx, FERMATA_ABORT_RETRY, watch_next);
}
