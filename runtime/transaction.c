#include "runtime/transaction.h"

#include "runtime/actions.h"
#include "runtime/admission.h"
#include "runtime/blocks.h"
#include "runtime/commute.h"
#include "runtime/privatization.h"
#include "runtime/redo_log.h"
#include "runtime/rehearsal.h"
#include "runtime/report.h"
#include "runtime/rollback.h"
#include "runtime/serial.h"
#include "runtime/shortage.h"
#include "runtime/sleepers.h"
#include "runtime/tap.h"
#include "runtime/timing.h"
#include "runtime/undo_log.h"
#include "runtime/upkeep.h"
#include "runtime/validators.h"
#include "runtime/write_set.h"

_Atomic uint32_t fermata_plain_properties = FERMATA_PLAIN;

static const struct fermata_backend *current_backend(void)
{
    /* Stable only under the global lock or in a running seat; pairs with the store in serial.c. */
    return atomic_load_explicit(&fermata_current_backend, memory_order_acquire);
}

static uint32_t irrevocable_path(uint32_t properties)
{
    return properties & FERMATA_HAS_UNINSTRUMENTED ? FERMATA_RUN_UNINSTRUMENTED
                                                   : FERMATA_RUN_INSTRUMENTED;
}

static void choose_serial_barriers(struct fermata_thread *tx)
{
    if (fermata_can_roll_back(tx)) {
        if (tx->backend == &fermata_serial)
            fermata_use_barriers(tx, &fermata_serial_logged);
    } else {
        fermata_use_barriers(tx, &fermata_serial);
        fermata_undo_clear(tx);
    }
}

static NOINLINE uint32_t start_serial(struct fermata_thread *tx, enum fermata_attempt attempt)
{
    uint32_t properties = tx->outermost.properties;

    if (unlikely(fermata_profiling))
        fermata_profile_serial(tx);
    fermata_serial_enter(tx);
    fermata_attempt_began(tx);
    /* Restarting for a call that needs irrevocability must not take away the right to undo. */
    if (attempt == FERMATA_ATTEMPT_IRREVOCABLE &&
        (fermata_must_be_irrevocable(properties) ||
         fermata_may_run_uninstrumented(properties | FERMATA_HAS_UNINSTRUMENTED)))
        return irrevocable_path(properties);
    tx->revocable = true;
    fermata_use_barriers(tx, &fermata_serial_logged);
    return FERMATA_RUN_INSTRUMENTED;
}

static void unlock(struct fermata_thread *tx)
{
    if (unlikely(tx->end_elision))
        tx->end_elision(tx);
    else
        fermata_lock_release(tx);
}

/* These two return 0 if the backend was switched before the transaction got in. */
static NOINLINE uint32_t start_locked(struct fermata_thread *tx,
                                      const struct fermata_backend *backend)
{
    if (!backend->elide || !backend->elide(tx))
        fermata_lock_acquire(tx);
    if (unlikely(current_backend() != backend)) {
        unlock(tx);
        return 0;
    }
    fermata_attempt_began(tx);
    backend->begin(tx);
    if (tx->backend == &fermata_serial && fermata_may_run_uninstrumented(tx->outermost.properties))
        return FERMATA_RUN_UNINSTRUMENTED;
    tx->revocable = true;
    choose_serial_barriers(tx);
    return FERMATA_RUN_INSTRUMENTED;
}

ALWAYS_INLINE uint32_t start_speculative(struct fermata_thread *tx,
                                         const struct fermata_backend *backend)
{
    fermata_seat_take(tx);
    if (unlikely(current_backend() != backend)) {
        fermata_seat_leave(tx);
        return 0;
    }
    tx->speculative = true;
    tx->revocable = true;
    tx->snapshot = atomic_load_explicit(&tx->seat->horizon, memory_order_relaxed);
    tx->owner_word = tx->seat->owner_word;
    fermata_use_bare_barriers(tx, backend);
    fermata_attempt_began(tx);
    if (unlikely(backend->begin))
        backend->begin(tx);
    return FERMATA_RUN_INSTRUMENTED;
}

ALWAYS_INLINE uint32_t start_attempt(struct fermata_thread *tx, enum fermata_attempt attempt)
{
    uint32_t path;

    tx->depth = 1;
    tx->stack_floor = tx->stack_top;
    if (unlikely(attempt != FERMATA_ATTEMPT_NORMAL))
        return start_serial(tx, attempt);
    do {
        const struct fermata_backend *backend = current_backend();
        path = likely(backend->speculative) ? start_speculative(tx, backend)
                                            : start_locked(tx, backend);
    } while (unlikely(path == 0));
    return path;
}

uint32_t fermata_start_attempt(struct fermata_thread *tx, enum fermata_attempt attempt)
{
    return start_attempt(tx, attempt);
}

/* Nesting is flat, and costs a counter, unless the inner transaction can cancel. */
uint32_t fermata_begin_nested(struct fermata_thread *tx, uint32_t properties,
                              const struct fermata_checkpoint *checkpoint)
{
    if (tx->rolling_back)
        fermata_fatal("a transaction was started during a rollback, by an undo action or a "
                      "deallocation function");
    fermata_refuse_if_suspended(tx, "a transaction was started");
    if (fermata_must_be_irrevocable(properties))
        fermata_become_irrevocable(tx);
    fermata_nest_deeper(tx);
    tx->struggle.has_nested = true;
    if ((properties & FERMATA_NEVER_CANCELS) || fermata_must_be_irrevocable(properties))
        return fermata_can_roll_back(tx) || tx->observed ? FERMATA_RUN_INSTRUMENTED
                                                         : irrevocable_path(properties);

    fermata_note_unrepeatable(tx);
    tx->quick = false;
    if (!fermata_room_or_give_up(tx, &tx->nested, sizeof(struct fermata_frame)))
        return FERMATA_RUN_INSTRUMENTED;

    bool first_frame = !fermata_can_roll_back(tx);
    struct fermata_frame *frame = fermata_log_bump(&tx->nested, sizeof *frame);
    *frame = (struct fermata_frame){
        .checkpoint = *checkpoint,
        .depth = tx->depth,
        .outer_stack_top = tx->stack_top,
        .undone_publications = tx->undone_publications,
        .undo = fermata_log_size(&tx->undo),
        .undo_bytes = fermata_log_size(&tx->undo_bytes),
        .redo = fermata_log_size(&tx->redo.entries),
        .redo_saves = fermata_log_size(&tx->redo.saves),
        .blocks = fermata_log_size(&tx->blocks),
        .actions = fermata_log_size(&tx->actions),
        .updates = fermata_log_size(&tx->updates.entries),
    };
    fermata_frame_enter(tx, frame, properties);
    if (first_frame || tx->stack_top < tx->stack_floor)
        tx->stack_floor = tx->stack_top;
    if (!tx->speculative)
        choose_serial_barriers(tx);
    return FERMATA_RUN_INSTRUMENTED | FERMATA_SAVE_LOCALS;
}

uint32_t fermata_begin_slowly(struct fermata_thread *tx, uint32_t properties)
{
    fermata_frame_enter(tx, &tx->outermost, properties);
    if (unlikely(fermata_must_be_irrevocable(properties)))
        return fermata_start_attempt(tx, FERMATA_ATTEMPT_IRREVOCABLE);
    return start_attempt(tx, FERMATA_ATTEMPT_NORMAL) | FERMATA_SAVE_LOCALS;
}

/*
 * The seat stays running, since pure code may still hold pointers that it protects. If a committer
 * is already waiting for it, that wait would last through whatever the irrevocable code blocks on,
 * so the transaction restarts instead. One that has opted out waits later, and leaves no trace
 * here.
 */
static bool try_go_serial(struct fermata_thread *tx)
{
    if (!fermata_lock_try_acquire(tx))
        return false;
    fermata_seats_quiesce(tx->seat);
    if (fermata_seats_any_stopped() || fermata_someone_has_opted_out() ||
        !tx->backend->go_serial(tx)) {
        fermata_lock_release(tx);
        return false;
    }
    tx->speculative = false;
    return true;
}

void fermata_become_irrevocable(struct fermata_thread *tx)
{
    fermata_refuse_if_suspended(tx, "code that needs irrevocability was reached");
    fermata_needs_turn(tx);
    fermata_note_unrepeatable(tx);
    if (tx->guest)
        tx->guest->turns_irrevocable();
    if (tx->speculative) {
        fermata_updates_finish(tx);
        if (unlikely(fermata_profiling))
            fermata_profile_unsafe_call(tx);
        if (!try_go_serial(tx))
            fermata_abort(tx, FERMATA_ABORT_IRREVOCABLE);
        fermata_count(&tx->counters, FERMATA_IRREVOCABLE_UPGRADES);
    }
    tx->revocable = false;
    fermata_log_truncate(&tx->nested, 0);
    choose_serial_barriers(tx);
}

uint64_t fermata_transaction_id(struct fermata_thread *tx)
{
    /* The ABI reserves 1 for "none". At one a nanosecond, coming back to it takes 584 years. */
    static _Atomic uint64_t last_id = 1;
    struct fermata_frame *frame = fermata_innermost_frame(tx);

    if (frame->id == 0)
        frame->id = atomic_fetch_add_explicit(&last_id, 1, memory_order_relaxed) + 1;
    tx->quick = false;
    return frame->id;
}

ALWAYS_INLINE void forget_attempt(struct fermata_thread *tx)
{
    tx->depth = 0;
    tx->speculative = false;
    tx->revocable = false;
    tx->wrote = false;
    tx->deferred = false;
    tx->never_privatizes = false;
    tx->outermost.id = 0;
    fermata_use_bare_barriers(tx, &fermata_serial);
    fermata_log_truncate(&tx->reads, 0);
    fermata_undo_clear(tx);
}

ALWAYS_INLINE void end_attempt(struct fermata_thread *tx)
{
    if (likely(tx->seat))
        fermata_seat_leave(tx);
    if (unlikely(!tx->speculative))
        unlock(tx);
    forget_attempt(tx);
}

void fermata_end_attempt(struct fermata_thread *tx)
{
    end_attempt(tx);
}

static NOINLINE void run_actions_and_free(struct fermata_thread *tx)
{
    /* An action's own transaction must not free these: later actions may still read them. */
    struct fermata_log retired = fermata_blocks_take_retired(tx);

    if (!fermata_log_is_empty(&tx->actions))
        fermata_actions_commit(tx);
    fermata_blocks_release(&tx->retired, retired);
}

enum waking {
    WAKE_NOBODY,
    WAKE_READERS, /* of `tx->ranges` */
    WAKE_EVERYONE,
};

ALWAYS_INLINE void end_transaction(struct fermata_thread *tx, enum waking waking)
{
    uint64_t ended = unlikely(tx->profile.began) ? fermata_profile_attempt_ended(tx) : 0;

    fermata_add_time(tx, FERMATA_USEFUL_TIME, tx->struggle.attempt_began);
    if (unlikely(!fermata_log_is_empty(&tx->blocks)))
        fermata_blocks_commit(tx);

    bool frees = !fermata_log_is_empty(&tx->retired);
    bool acts = !fermata_log_is_empty(&tx->actions);
    /* An action may well free what was unlinked: those of libstdc++ do. */
    bool opts_out =
        tx->speculative && (tx->never_privatizes || fermata_privatization_is_off) && !acts;

    if (tx->speculative && !opts_out && (tx->seat->unsettled || tx->owes_wait || frees) &&
        !fermata_is_solo(tx)) {
        fermata_seat_settle(tx->seat);
        fermata_profile_wait(tx, FERMATA_WAIT_PRIVATIZATION, ended);
    }
    end_attempt(tx);
    if (waking != WAKE_NOBODY) {
        fermata_sleepers_wake(waking == WAKE_READERS ? &tx->ranges : NULL);
        fermata_log_truncate(&tx->ranges, 0);
    }
    tx->owes_wait = false;
    tx->struggle = (struct fermata_struggle){0};
    if (unlikely(frees && opts_out))
        fermata_ripen_blocks(tx);
    else if (unlikely(frees || acts))
        run_actions_and_free(tx);
    fermata_upkeep_if_due(tx);
}

void fermata_end_transaction(struct fermata_thread *tx)
{
    end_transaction(tx, WAKE_NOBODY);
}

void fermata_commit_nested(struct fermata_thread *tx)
{
    fermata_refuse_if_suspended(tx, "a block ended");
    if (tx->depth == 0)
        fermata_fatal("commit outside a transaction");
    if (unlikely(tx->guest) && fermata_innermost_frame(tx)->depth == tx->depth)
        tx->guest->frame_ends(tx->depth);
    if (fermata_innermost_frame(tx)->depth == tx->depth)
        fermata_pop_frame(tx);
    tx->depth--;
}

ALWAYS_INLINE void commit_attempt(struct fermata_thread *tx)
{
    if (likely(tx->speculative)) {
        if (tx->wrote || tx->deferred)
            tx->backend->commit(tx);
        fermata_count(&tx->counters, FERMATA_SPECULATIVE_COMMITS);
    }
    FERMATA_PROBE(commit, tx->outermost.checkpoint.site);
    fermata_count(&tx->counters, FERMATA_COMMITS);
}

static NOINLINE void commit_with_features(struct fermata_thread *tx)
{
    enum waking waking = WAKE_NOBODY;

    fermata_refuse_if_suspended(tx, "a block ended");
    if (tx->guest)
        tx->guest->frame_ends(tx->depth);
    fermata_updates_finish(tx);
    /* A writer in place has all its locks by now, so whoever goes to sleep later sees them. */
    if (fermata_wants_write_sets() &&
        (tx->backend->buffers_writes || fermata_has_sleepers() || fermata_has_validators())) {
        waking = fermata_collect_writes(tx) ? WAKE_READERS : WAKE_EVERYONE;
        fermata_validators_check(tx, waking == WAKE_READERS ? &tx->ranges : NULL);
    }
    commit_attempt(tx);
    fermata_untap(tx);
    end_transaction(tx, waking);
    tx->violation = NULL; /* last, because a commit action may have run a transaction */
}

static NOINLINE void commit_and_tidy_up(struct fermata_thread *tx)
{
    commit_attempt(tx);
    end_transaction(tx, WAKE_NOBODY);
}

/* What is left of that for a speculative transaction that has only read and written. */
ALWAYS_INLINE void commit_plainly(struct fermata_thread *tx)
{
    commit_attempt(tx);
    if (!fermata_is_solo(tx) && tx->seat->unsettled && !tx->never_privatizes &&
        !fermata_privatization_is_off)
        fermata_seat_settle(tx->seat);
    fermata_seat_leave(tx);
    forget_attempt(tx);
    tx->struggle = (struct fermata_struggle){0};
    fermata_upkeep_if_due(tx);
}

void fermata_commit_slowly(struct fermata_thread *tx)
{
    /* A branch for each of these would cost a short transaction a tenth of its time. */
    uintptr_t features =
        (uintptr_t)tx->suspended | (uintptr_t)tx->guest | tx->tapped | fermata_wants_write_sets();
    uintptr_t chores = tx->profile.began | tx->struggle.attempt_began | tx->owes_wait |
                       fermata_log_size(&tx->blocks) | fermata_log_size(&tx->retired) |
                       fermata_log_size(&tx->actions);

    if (unlikely(features))
        commit_with_features(tx);
    else if (chores || !tx->speculative)
        commit_and_tidy_up(tx);
    else
        commit_plainly(tx);
}

void fermata_pop_frame(struct fermata_thread *tx)
{
    const struct fermata_frame *frame = fermata_log_pop(&tx->nested, sizeof *frame);

    if (fermata_log_size(&tx->redo.saves) > frame->redo_saves)
        fermata_redo_leave_frame(tx, frame->redo_saves);
    tx->stack_top = frame->outer_stack_top;
    if (!tx->speculative)
        choose_serial_barriers(tx);
}

void fermata_after_quick_commit(struct fermata_thread *tx)
{
    tx->outermost.properties = 0; /* an earlier transaction's, which would mislead the profiler */
    if (fermata_lease_state(tx) == FERMATA_LEASE_NONE)
        fermata_lease_surrender(tx);
    fermata_upkeep_if_due(tx);
}
