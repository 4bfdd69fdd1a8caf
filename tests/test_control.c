/* Nesting, cancel, retry, irrevocability and user actions, in one thread. */
#include "tests/support/support.h"

#include <errno.h>
#include <string.h>

static long x, y, attempts;

SAFE OPAQUE static void increment(long *counter)
{
    ++*counter;
}

OPAQUE static void increment_atomically(void)
{
    __transaction_atomic {
        increment(&x);
    }
}

/* Every test runs twice: on a fresh thread, and on one that has earned a lease or a solo. */
static void warm_up(int warm)
{
    for (int i = 0; warm && i < 5000; i++) {
        increment_atomically();
        if (i == 1000)
            nap(5000);
    }
    x = 0;
}

START_TEST(cancel_undoes_an_increment_in_a_callee)
{
    warm_up(_i);
    __transaction_atomic {
        increment(&x);
        if (always())
            __transaction_cancel;
    }
    ck_assert_int_eq(x, 0);
    ck_assert_int_eq(_ITM_inTransaction(), outsideTransaction);
}
END_TEST

SAFE OPAQUE static void try_increment(long *counter, bool keep)
{
    __transaction_atomic {
        increment(counter);
        if (!keep)
            __transaction_cancel;
    }
}

START_TEST(a_callee_cancels_inside_a_block_that_cannot)
{
    warm_up(_i);
    __transaction_atomic {
        x = 5;
        try_increment(&x, false);
        try_increment(&y, true);
        x *= 2;
    }
    ck_assert_int_eq(x, 10);
    ck_assert_int_eq(y, 1);
}
END_TEST

START_TEST(a_lexically_nested_cancel_keeps_the_outer_writes)
{
    warm_up(_i);
    __transaction_atomic {
        x++;
        __transaction_atomic {
            x++;
            y++;
            if (always())
                __transaction_cancel;
        }
        x += 10;
    }
    ck_assert_int_eq(x, 11);
    ck_assert_int_eq(y, 0);
}
END_TEST

START_TEST(an_outer_cancel_undoes_committed_nested_transactions)
{
    warm_up(_i);
    OUTER_TRANSACTION {
        try_increment(&x, true);
        __transaction_atomic {
            y = 1;
            if (always())
                CANCEL_OUTER;
        }
    }
    ck_assert_int_eq(x + y, 0);
    ck_assert_int_eq(_ITM_inTransaction(), outsideTransaction);
}
END_TEST

/* Each level writes its caller's stack. Only the level at `cancelling` cancels. */
/* NOLINTNEXTLINE(misc-no-recursion) */
SAFE OPAQUE static void descend(long *callers, long level, long cancelling)
{
    long own[8] = {0};

    __transaction_atomic {
        increment(&x);
        increment(callers);
        if (level < 1000)
            descend(&own[level % 8], level + 1, cancelling);
        require(own[level % 8] == (level < 1000 && level + 1 != cancelling));
        if (level == cancelling)
            __transaction_cancel;
    }
}

START_TEST(deep_nesting_restores_live_frames_and_skips_dead_ones)
{
    long top = 0;

    warm_up(_i);
    descend(&top, 1, 600);
    ck_assert_int_eq(x, 599);
    ck_assert_int_eq(top, 1);
    descend(&top, 1, 1);
    ck_assert_int_eq(x, 599);
    ck_assert_int_eq(top, 1);
}
END_TEST

OPAQUE static long sum_after_retries(long seed)
{
    long locals[4] = {seed, seed, seed, seed};
    long scalar = seed;

    OUTER_TRANSACTION {
        locals[x % 4] += 10;
        scalar += x + 100;
        y++;
        if (bump(&attempts) < 50)
            _ITM_abortTransaction(userRetry);
    }
    return locals[0] + locals[1] + locals[2] + locals[3] + scalar;
}

START_TEST(retry_restores_memory_locals_and_errno)
{
    warm_up(_i);
    errno = EDOM;
    long sum = sum_after_retries(1);
    int error = errno;
    ck_assert_int_eq(sum, 115);
    ck_assert_int_eq(error, EDOM);
    ck_assert_int_eq(attempts, 50);
    ck_assert_int_eq(y, 1);
}
END_TEST

START_TEST(a_relaxed_transaction_turns_irrevocable_once)
{
    warm_up(_i);
    __transaction_relaxed {
        bump(&attempts);
        x++;
        if (always())
            unsafe_call();
        try_increment(&x, false);
        try_increment(&y, true);
        if (always())
            unsafe_call();
    }
    ck_assert_int_eq(x, 1);
    ck_assert_int_eq(y, 1);
    ck_assert_int_eq(attempts, 1);
    increment_atomically();
    ck_assert_int_eq(x, 2);
}
END_TEST

static char trace[16];

static void note(void *letter)
{
    trace[strlen(trace)] = *(const char *)letter;
}

static void note_after_a_transaction(void *letter)
{
    require(_ITM_inTransaction() == outsideTransaction);
    __transaction_atomic {
        x++;
        _ITM_addUserCommitAction(note, _ITM_noTransactionId, letter);
    }
}

PURE static void on_either(const char *commit, const char *undo)
{
    _ITM_addUserCommitAction(note, _ITM_noTransactionId, (void *)commit);
    _ITM_addUserUndoAction(note, (void *)undo);
}

START_TEST(commit_actions_run_in_order_and_may_start_transactions)
{
    warm_up(_i);
    __transaction_atomic {
        y++;
        on_either("a", "A");
        _ITM_addUserCommitAction(note_after_a_transaction, _ITM_noTransactionId, "b");
        __transaction_atomic {
            y++;
            on_either("c", "C");
            if (always())
                __transaction_cancel;
        }
        on_either("d", "D");
    }
    ck_assert_str_eq(trace, "Cabd");
    ck_assert_int_eq(x, 1);
}
END_TEST

START_TEST(undo_actions_run_in_reverse)
{
    warm_up(_i);
    __transaction_atomic {
        y++;
        on_either("a", "A");
        on_either("b", "B");
        if (always())
            __transaction_cancel;
    }
    increment_atomically();
    ck_assert_str_eq(trace, "BA");
}
END_TEST

OPAQUE static _ITM_transactionId_t id_of_a_transaction(void)
{
    __transaction_atomic {
        _ITM_transactionId_t id = _ITM_getTransactionId();

        try_increment(&x, false);
        require(_ITM_getTransactionId() == id);
        return id;
    }
}

START_TEST(each_transaction_has_its_own_id)
{
    warm_up(_i);
    _ITM_transactionId_t first = id_of_a_transaction();
    ck_assert_uint_gt(first, _ITM_noTransactionId);
    ck_assert_uint_ne(id_of_a_transaction(), first);
    ck_assert_uint_eq(_ITM_getTransactionId(), _ITM_noTransactionId);
}
END_TEST

START_TEST(pure_code_sees_own_writes_unless_they_are_buffered)
{
    warm_up(_i);
    __transaction_atomic {
        x = 7;
        require((peek(&x) == 7) == !backend_buffers_writes());
    }
}
END_TEST

void add_tests(void)
{
    const TTest *all[] = {
        cancel_undoes_an_increment_in_a_callee,
        a_callee_cancels_inside_a_block_that_cannot,
        a_lexically_nested_cancel_keeps_the_outer_writes,
        an_outer_cancel_undoes_committed_nested_transactions,
        deep_nesting_restores_live_frames_and_skips_dead_ones,
        retry_restores_memory_locals_and_errno,
        a_relaxed_transaction_turns_irrevocable_once,
        commit_actions_run_in_order_and_may_start_transactions,
        undo_actions_run_in_reverse,
        each_transaction_has_its_own_id,
        pure_code_sees_own_writes_unless_they_are_buffered,
    };

    for (size_t i = 0; i < COUNT_OF(all); i++)
        add_test(all[i], 2);
}
