#include "runtime/rollback.h"

#include "runtime/actions.h"
#include "runtime/blocks.h"
#include "runtime/commute.h"
#include "runtime/contention.h"
#include "runtime/manager.h"
#include "runtime/redo_log.h"
#include "runtime/rehearsal.h"
#include "runtime/report.h"
#include "runtime/retry.h"
#include "runtime/seat.h"
#include "runtime/shortage.h"
#include "runtime/tap.h"
#include "runtime/timing.h"
#include "runtime/transaction.h"
#include "runtime/undo_log.h"

/* Null unless the program is built with AddressSanitizer. */
__attribute__((weak)) void __asan_handle_no_return(void);

/* That tool does not expect a barrier to jump, and would go on guarding the abandoned frames. */
static _Noreturn void resume(const struct fermata_checkpoint *checkpoint, uint32_t result)
{
    if (unlikely(__asan_handle_no_return))
        __asan_handle_no_return();
    fermata_checkpoint_resume(checkpoint, result | FERMATA_RESTORE_LOCALS);
}

/* Whether another transaction may have seen a write that was made since the frame began. */
static bool has_published(const struct fermata_thread *tx, const struct fermata_frame *frame)
{
    /* An inner cancel takes its writes out of the undo log, but they have been seen all the same.
     */
    return tx->speculative && tx->wrote &&
           (frame == &tx->outermost || fermata_log_size(&tx->undo) > frame->undo ||
            tx->undone_publications != frame->undone_publications);
}

/*
 * A nested frame keeps its reads and its locks. The enclosing transaction goes on knowing that it
 * was cancelled, which depends on those reads.
 */
static void roll_back(struct fermata_thread *tx, const struct fermata_frame *frame)
{
    bool published = has_published(tx, frame);

    if (tx->rolling_back)
        fermata_fatal("an undo action or a deallocation function caused a rollback during one");
    fermata_shield(tx);
    tx->rolling_back = true;
    tx->undone_publications += published;
    tx->owes_wait |= published;
    fermata_undo_replay(tx, frame);
    fermata_redo_roll_back(tx, frame);
    fermata_updates_roll_back(tx, frame);
    if (published)
        fermata_seats_note_rollback();
    fermata_actions_roll_back(tx, frame);
    if (frame == &tx->outermost) {
        fermata_log_truncate(&tx->nested, 0);
        fermata_log_truncate(&tx->ranges, 0);
        fermata_untap(tx);
        if (tx->speculative)
            tx->backend->rollback(tx);
    }
    fermata_blocks_roll_back(tx, frame, published);
    if (tx->uncaught_exceptions)
        *tx->uncaught_exceptions = frame->uncaught_exceptions;
    tx->rolling_back = false;
    fermata_unshield(tx);
}

/* A deallocation function may run a transaction of its own. */
static void flush_blocks(struct fermata_thread *tx)
{
    struct fermata_struggle struggle = tx->struggle;

    tx->struggle = (struct fermata_struggle){0};
    fermata_blocks_flush(tx);
    tx->struggle = struggle;
}

static void abort_again(uintptr_t cause)
{
    fermata_abort(fermata_self, (enum fermata_counter)cause);
}

static void note_abort(struct fermata_thread *tx, enum fermata_counter cause)
{
    FERMATA_PROBE(abort, tx->outermost.checkpoint.site,
                  fermata_figure_names[cause] + sizeof "aborts");
    if (unlikely(fermata_profiling))
        fermata_profile_abort(tx, cause);
}

void fermata_abort(struct fermata_thread *tx, enum fermata_counter cause)
{
    if (tx->guest)
        tx->guest->unwind(1, abort_again, cause);
    fermata_abort_with(tx, cause, fermata_manage_contention);
}

void fermata_abort_with(struct fermata_thread *tx, enum fermata_counter cause,
                        fermata_interlude *interlude)
{
    fermata_needs_turn(tx);
    note_abort(tx, cause);
    tx->struggle.karma = fermata_karma(tx);
    roll_back(tx, &tx->outermost);
    fermata_count(&tx->counters, cause);
    fermata_add_time(tx, FERMATA_WASTED_TIME, tx->struggle.attempt_began);
    fermata_end_attempt(tx);

    struct fermata_frame frame = tx->outermost;
    if (fermata_blocks_are_piling_up(tx) || (tx->guest && tx->guest->awaits_blocks))
        flush_blocks(tx);
    if (tx->struggle.short_of_memory)
        fermata_free_oversized_logs(tx);

    enum fermata_attempt attempt = interlude(tx, cause);
    tx->outermost.checkpoint = frame.checkpoint;
    fermata_frame_enter(tx, &tx->outermost, frame.properties);

    uint32_t path = fermata_start_attempt(tx, attempt);
    if (tx->struggle.watching)
        fermata_watch_begin(tx);
    resume(&frame.checkpoint, path);
}

void fermata_restart(struct fermata_thread *tx)
{
    if (!tx->revocable) {
        fermata_blame_shortage(tx, "retry");
        fermata_fatal("retry in a transaction that is irrevocable or runs uninstrumented; "
                      "one declared [[outer]] can roll back on every backend");
    }
    fermata_abort(tx, FERMATA_ABORT_RETRY);
}

static _Noreturn void skip(struct fermata_thread *tx, const struct fermata_frame *frame,
                           const void *violation)
{
    struct fermata_checkpoint checkpoint = frame->checkpoint;
    bool reports = frame->properties & FERMATA_REPORTS;
    enum fermata_counter cause = violation ? FERMATA_ABORT_VIOLATION : FERMATA_ABORT_CANCEL;

    if (frame == &tx->outermost)
        note_abort(tx, cause);
    roll_back(tx, frame);
    if (frame != &tx->outermost) {
        fermata_count(&tx->counters, FERMATA_NESTED_CANCELS);
        tx->depth = frame->depth - 1;
        fermata_pop_frame(tx);
    } else {
        fermata_count(&tx->counters, cause);
        fermata_end_transaction(tx);
        tx->violation = violation;
    }
    tx->undone = reports;
    resume(&checkpoint, FERMATA_SKIP_CANCELLED);
}

void fermata_cancel_frame(struct fermata_thread *tx, const struct fermata_frame *frame)
{
    while (frame != &tx->outermost && frame != fermata_innermost_frame(tx))
        fermata_pop_frame(tx);
    skip(tx, frame, NULL);
}

void fermata_refuse_commit(struct fermata_thread *tx, const void *violation)
{
    skip(tx, &tx->outermost, violation);
}

static void cancel_again(uintptr_t outermost)
{
    fermata_cancel_block(fermata_self, outermost);
}

void fermata_cancel_block(struct fermata_thread *tx, bool outermost)
{
    bool nested = !outermost && tx->depth > 1;
    const struct fermata_frame *frame = nested ? fermata_innermost_frame(tx) : &tx->outermost;

    if (nested ? !fermata_can_roll_back(tx) : !tx->revocable) {
        fermata_blame_shortage(tx, "cancel");
        fermata_fatal("cancel in a transaction that is irrevocable");
    }
    /* The compiled code would not test for the cancellation, and would run its block again. */
    if ((frame->properties & FERMATA_NEVER_CANCELS) || (nested && frame->depth != tx->depth))
        fermata_fatal("cancel in a transaction that was compiled as one that never cancels");

    if (tx->guest)
        tx->guest->unwind(fermata_depth_of(tx, frame), cancel_again, outermost);
    fermata_cancel_frame(tx, frame);
}
