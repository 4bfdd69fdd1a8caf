// Threads and memoized calls in C++.
#include "tests/support/counted.h"
#include "tests/support/guarded_heap.h"

#include <fermata/memo.h>

long x, attempts;
long *kept;

SAFE static void throw_and_catch(void *amount)
{
    try {
        fermata_yield();
        if (always())
            throw *static_cast<long *>(amount);
    } catch (long thrown) {
        x += thrown;
    }
}

START_TEST(exceptions_stay_within_threads_and_calls)
{
    for (long i = 0; i < 2; i++) {
        OUTER_TRANSACTION {
            long amount = 1;

            fermata_spawn(throw_and_catch, &amount, sizeof amount);
            fermata_memo_call(throw_and_catch, &amount, sizeof amount);
        }
    }
    ck_assert_int_eq(x, 4);
}
END_TEST

SAFE static void make(void *)
{
    kept = new long(5);
}

SAFE static void destroy(void *)
{
    delete kept;
    kept = nullptr;
}

OPAQUE static void call_with_a_restart(fermata_safe_function *function)
{
    attempts = 0;
    OUTER_TRANSACTION {
        fermata_memo_call(function, nullptr, 0);
        if (bump(&attempts) == 1)
            _ITM_abortTransaction(TMConflict);
    }
}

START_TEST(new_runs_each_time_and_delete_is_replayed)
{
    guard_allocations(true);
    call_with_a_restart(make);
    ck_assert(*kept == 5 && counted("memo_hits") == 0);

    const long *block = kept;
    call_with_a_restart(destroy);
    ck_assert(is_freed(block) && counted("memo_hits") == 1);
}
END_TEST

SAFE static void let_escape(void *)
{
    if (always())
        throw 1;
}

static void throw_from_a_thread()
{
    __transaction_atomic {
        fermata_spawn(let_escape, nullptr, 0);
    }
}

static void throw_from_a_call()
{
    __transaction_atomic {
        fermata_memo_call(let_escape, nullptr, 0);
    }
}

START_TEST(an_exception_that_leaves_is_reported)
{
    assert_dies(throw_from_a_thread, "left the function of a lightweight thread");
    assert_dies(throw_from_a_call, "or of a memoized call");
}
END_TEST

void add_tests()
{
    add_test(exceptions_stay_within_threads_and_calls, 1);
    add_test(new_runs_each_time_and_delete_is_replayed, 1);
    add_test(an_exception_that_leaves_is_reported, 1);
}
