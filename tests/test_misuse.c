/* Each misuse ends the program with one line that names it. */
#include "tests/support/guarded_heap.h"
#include "tests/support/raw_abi.h"

#include <fermata/cop.h>

void *_ITM_malloc(size_t size);
void _ITM_free(void *pointer);

static uint64_t words[100000];

static void cancel(void)
{
    _ITM_abortTransaction(userAbort);
}

static void retry(void)
{
    _ITM_abortTransaction(userRetry);
}

static void abort_for_no_reason(void)
{
    _ITM_abortTransaction(exceptionBlockAbort);
}

static void turn_irrevocable(void)
{
    _ITM_changeTransactionMode(modeSerialIrrevocable);
}

static void begin(void)
{
    _ITM_beginTransaction(MAY_CANCEL);
}

static void begin_without_cancel(void)
{
    _ITM_beginTransaction(NEVER_CANCELS);
}

static void call_without_clone(void)
{
    _ITM_getTMCloneSafe((void *)call_without_clone);
}

static void begin_in_undo_action(void *unused)
{
    (void)unused;
    begin_without_cancel();
}

static void add_undo_action(void)
{
    _ITM_addUserUndoAction(begin_in_undo_action, NULL);
}

static void add_action_with_id(void)
{
    _ITM_addUserCommitAction(free, 7, NULL);
}

/* One step, because the transaction restarts, and its function must not have returned by then. */
static void cancel_after_exhausting_the_log(void)
{
    _ITM_initializeThread();
    fail_allocations(true);
    TRANSACTION {
        for (size_t i = 0; i < COUNT_OF(words); i++)
            _ITM_WU8(&words[i], 1);
        cancel();
    }
}

static void end_thread_inside(void)
{
    run_copies(begin, 1);
}

static void report_error(void)
{
    _ITM_error(&(_ITM_srcLocation){.psource = "bank.c;12\n"}, 42);
}

static void allocate(void)
{
    words[0] = (uint64_t)_ITM_malloc(8);
}

static void release(void)
{
    _ITM_free(malloc(8));
}

static const struct misuse {
    void (*steps[4])(void);
    const char *cause;
} misuses[] = {
    {{_ITM_commitTransaction}, "commit outside a transaction"},
    {{begin, _ITM_commitTransaction, _ITM_commitTransaction}, "commit outside a transaction"},
    {{cancel}, "cancel or retry outside a transaction"},
    {{turn_irrevocable}, "_ITM_changeTransactionMode outside a transaction"},
    {{add_undo_action}, "_ITM_addUserUndoAction outside a transaction"},
    {{begin, turn_irrevocable, cancel}, "cancel in a transaction that is irrevocable"},
    {{begin, begin, turn_irrevocable, cancel}, "cancel in a transaction that is irrevocable"},
    {{begin, turn_irrevocable, retry}, "retry in a transaction that is irrevocable"},
    {{begin_without_cancel, cancel}, "never cancels"},
    {{begin, begin_without_cancel, cancel}, "never cancels"},
    {{begin, abort_for_no_reason}, "unknown reason 8"},
    {{begin, call_without_clone}, "no transactional clone"},
    {{begin, add_undo_action, cancel}, "started during a rollback"},
    {{begin, add_action_with_id}, "must be _ITM_noTransactionId"},
    {{cancel_after_exhausting_the_log}, "out of memory: cancel in a transaction that turned"},
    {{begin, _ITM_finalizeThread}, "finalised inside a transaction"},
    {{end_thread_inside}, "thread ended inside a transaction"},
    {{report_error}, "error 42 at bank.c;12"},
    {{begin, fermata_suspend, allocate},
     "memory was allocated while the transaction was suspended"},
    {{begin, fermata_suspend, release}, "memory was freed while"},
    {{begin, fermata_suspend, begin}, "a transaction was started while"},
    {{begin, fermata_suspend, begin_without_cancel}, "a transaction was started while"},
    {{begin, fermata_suspend, _ITM_commitTransaction}, "a block ended while"},
    {{begin, begin_without_cancel, fermata_suspend, _ITM_commitTransaction}, "a block ended while"},
    {{begin, fermata_suspend, cancel}, "cancelled or retried while"},
    {{begin, fermata_suspend, turn_irrevocable}, "irrevocability was reached while"},
    {{begin, fermata_suspend, fermata_suspend}, "fermata_suspend() was called while"},
    {{begin, fermata_resume}, "not suspended"},
};

static const struct misuse *misuse;

static void take_steps(void)
{
    for (size_t i = 0; i < COUNT_OF(misuse->steps) && misuse->steps[i]; i++)
        misuse->steps[i]();
}

START_TEST(misuse_is_named)
{
    misuse = &misuses[_i];
    assert_dies(take_steps, misuse->cause);
}
END_TEST

void add_tests(void)
{
    add_test(misuse_is_named, COUNT_OF(misuses));
}
