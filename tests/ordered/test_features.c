/* Retry, commute, ensure, validators, actions, threads and memoized calls inside tasks. */
#include "tests/ordered/pair.h"
#include "tests/support/counted.h"

#include <fermata/commute.h>
#include <fermata/ensure.h>
#include <fermata/memo.h>
#include <fermata/retry.h>
#include <fermata/validate.h>

enum {
    TASKS = 200
};

static long retries;
long stock, total, taken, missed;

SAFE static bool add_to_the_total(size_t index, void *unused)
{
    (void)unused;
    fermata_ensure(&stock, sizeof stock);
    FERMATA_COMMUTE_ADD(&total, index);
    return true;
}

START_TEST(commute_and_ensure_work)
{
    use_workers(2);
    ck_assert_uint_eq(fermata_ordered_for(0, TASKS, add_to_the_total, NULL), TASKS);
    ck_assert_int_eq(total, TASKS * (TASKS - 1) / 2);
}
END_TEST

SAFE static void *add_five(void *unused)
{
    FERMATA_COMMUTE_ADD(&total, 5);
    return unused;
}

START_TEST(an_update_that_ran_early_is_committed)
{
    use_workers(2);
    run_pair(NULL, add_five);
    ck_assert(total == 5 && counted("tasks_aborted") == 0);
}
END_TEST

SAFE static OPAQUE void take(void)
{
    taken++;
    if (stock == 0) {
        bump(&retries);
        fermata_retry();
    }
    stock--;
}

SAFE static bool take_or_miss(size_t index, void *unused)
{
    (void)unused;
    stock += index % 3 == 0;
    FERMATA_OR_ELSE(take(), missed++);
    return true;
}

START_TEST(or_else_works)
{
    use_workers(2);
    (void)fermata_ordered_for(0, 3 * TASKS, take_or_miss, NULL);
    ck_assert(taken == TASKS && missed == 2 * TASKS && stock == 0);
}
END_TEST

SAFE static void *take_one(void *unused)
{
    take();
    return unused;
}

SAFE static void *supply_one(void *unused)
{
    wait_for(&retries, 1);
    stock = 1;
    return unused;
}

static void retry_for_real(void)
{
    use_workers(2);
    run_pair(NULL, take_one);
}

START_TEST(only_a_retry_in_its_turn_is_refused)
{
    assert_dies(retry_for_real, "an ordered task");
    use_workers(2);
    run_pair(supply_one, take_one);
    ck_assert(taken == 1 && stock == 0);
}
END_TEST

SAFE static bool supply(size_t index, void *unused)
{
    (void)unused;
    stock += index == TASKS - 1;
    return true;
}

static void supply_in_a_loop(void)
{
    while (counted("retry_sleeps") == 0)
        nap(100);
    (void)fermata_ordered_for(0, TASKS, supply, NULL);
}

static void take_in_a_transaction(void)
{
    __transaction_atomic {
        take();
    }
}

START_TEST(a_task_wakes_a_transaction_that_waits)
{
    use_workers(2);
    run_threads(take_in_a_transaction, supply_in_a_loop, NULL);
    ck_assert(taken == 1 && stock == 0);
}
END_TEST

static bool is_not_negative(const void *value, void *unused)
{
    (void)unused;
    return *(const long *)value >= 0;
}

/* The next task repairs what this one breaks, if it breaks anything. */
SAFE static bool dip(size_t index, void *breaks)
{
    if (index == TASKS - 2)
        stock -= breaks ? 2 : 1;
    if (index == TASKS - 1)
        stock += 2;
    return true;
}

static void dip_with_a_validator(void *breaks)
{
    stock = 1;
    require(fermata_ordered_set_workers(2));
    require(fermata_set_validator(&stock, sizeof stock, is_not_negative, NULL) == FERMATA_OK);
    (void)fermata_ordered_for(0, TASKS, dip, breaks);
}

static void break_the_validator(void)
{
    dip_with_a_validator(&stock);
}

START_TEST(validators_judge_each_task)
{
    if (_i)
        prepare_hazards();
    assert_dies(break_the_validator, "refused an irrevocable transaction");
    dip_with_a_validator(NULL);
    ck_assert_int_eq(stock, 2);
}
END_TEST

static void count_action(void *unused)
{
    (void)unused;
    total++;
}

SAFE static bool expect_earlier_actions(size_t index, void *unused)
{
    missed += total != (long)index;
    _ITM_addUserCommitAction(count_action, _ITM_noTransactionId, unused);
    return true;
}

START_TEST(commit_actions_run_before_the_next_task)
{
    if (_i)
        use_workers(2);
    (void)fermata_ordered_for(0, TASKS, expect_earlier_actions, NULL);
    ck_assert(total == TASKS && missed == 0);
}
END_TEST

SAFE static void count_in_a_thread(void *unused)
{
    (void)unused;
    fermata_yield();
    total++;
}

SAFE static bool expect_earlier_threads(size_t index, void *unused)
{
    missed += total != (long)index;
    fermata_spawn(count_in_a_thread, unused, 0);
    return true;
}

START_TEST(lightweight_threads_end_with_their_task)
{
    if (_i)
        use_workers(2);
    (void)fermata_ordered_for(0, TASKS, expect_earlier_threads, NULL);
    ck_assert(total == TASKS && missed == 0);
}
END_TEST

SAFE static bool add_the_stock(size_t index, void *sum)
{
    (void)index;
    *(long *)sum += stock;
    return true;
}

/* The cache must get to know of the reads in this loop. */
SAFE static void triple_the_stock(void *sum)
{
    (void)fermata_ordered_for(0, 3, add_the_stock, sum);
}

SAFE static bool add_a_memoized_call(size_t index, void *unused)
{
    long sum = 0;

    (void)unused;
    stock = (long)index / 10;
    fermata_memo_call(triple_the_stock, &sum, sizeof sum);
    missed += sum != 3 * stock;
    total++;
    return true;
}

START_TEST(memoized_calls_work_in_and_around_loops)
{
    use_workers(2);
    (void)fermata_ordered_for(0, TASKS, add_a_memoized_call, NULL);
    ck_assert(total == TASKS && missed == 0);
}
END_TEST

void add_tests(void)
{
    add_test(commute_and_ensure_work, 1);
    add_test(an_update_that_ran_early_is_committed, 1);
    add_test(or_else_works, 1);
    add_test(only_a_retry_in_its_turn_is_refused, 1);
    add_test(a_task_wakes_a_transaction_that_waits, 1);
    add_test(validators_judge_each_task, 2);
    add_test(commit_actions_run_before_the_next_task, 2);
    add_test(lightweight_threads_end_with_their_task, 2);
    add_test(memoized_calls_work_in_and_around_loops, 1);
}
