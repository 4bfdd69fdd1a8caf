/* Retry, or-else, commute, ensure and validators, inside threads and memoized calls. */
#include "tests/support/counted.h"

#include <fermata/commute.h>
#include <fermata/ensure.h>
#include <fermata/memo.h>
#include <fermata/retry.h>
#include <fermata/validate.h>

static struct fermata_channel channel;
long ready, x, y, runs;

SAFE OPAQUE static long call(fermata_safe_function *function, long argument)
{
    fermata_memo_call(function, &argument, sizeof argument);
    return argument;
}

SAFE static void count_and_receive(void *unused)
{
    (void)unused;
    x++;
    fermata_receive(&channel, NULL, 0);
}

SAFE static void read_ready(void *state)
{
    bump(&runs);
    *(long *)state = ready;
}

SAFE static void wait_until_ready(void *unused)
{
    (void)unused;
    if (!ready)
        fermata_retry();
}

SAFE static void wait_on_a_replayed_read(void *unused)
{
    (void)unused;
    if (!call(read_ready, 0))
        fermata_retry();
}

SAFE static void wait_inside_a_call(void *unused)
{
    (void)unused;
    (void)call(wait_until_ready, 0);
}

static fermata_safe_function *const ways_to_wait[] = {wait_until_ready, wait_on_a_replayed_read,
                                                      wait_inside_a_call};
static int way;

SAFE static void wait_and_send(void *unused)
{
    y++;
    ways_to_wait[way](unused);
    fermata_send(&channel, NULL, 0);
}

static void sleeper(void)
{
    __transaction_atomic {
        fermata_spawn(count_and_receive, NULL, 0);
        fermata_spawn(wait_and_send, NULL, 0);
    }
}

static void waker(void)
{
    while (counted("retry_sleeps") == 0)
        nap(200);
    __transaction_atomic {
        require(x == 0 && y == 0);
        ready = 1;
    }
}

START_TEST(a_retry_in_one_thread_undoes_all_and_sleeps)
{
    way = _i;
    run_threads(sleeper, waker, NULL);
    ck_assert(x == 1 && y == 1);
    ck_assert_int_eq(runs, _i == 1 ? 2 : 0);
}
END_TEST

SAFE static void add_ten_to_y(void *unused)
{
    (void)unused;
    y += 10;
}

START_TEST(or_else_undoes_the_threads_of_its_first_branch)
{
    way = _i;
    __transaction_atomic {
        fermata_spawn(add_ten_to_y, NULL, 0);
        FERMATA_OR_ELSE(
            {
                fermata_spawn(count_and_receive, NULL, 0);
                fermata_spawn(wait_and_send, NULL, 0);
            },
            fermata_spawn(add_ten_to_y, NULL, 0));
    }
    ck_assert(x == 0 && y == 20);
}
END_TEST

SAFE static void wait_a_moment(void *state)
{
    bump(&runs);
    if (!ready)
        fermata_retry_for(1000000);
    *(long *)state = 1;
}

START_TEST(a_timed_retry_is_never_replayed)
{
    for (int i = 1; i <= 2; i++) {
        runs = 0;
        __transaction_atomic {
            x += call(wait_a_moment, 0);
        }
        ck_assert(x == i && runs > 1);
    }
}
END_TEST

SAFE static void add_to_x_and_to_a_variable(void *variable)
{
    FERMATA_COMMUTE_ADD(&x, 1);
    fermata_yield();
    FERMATA_COMMUTE_ADD(*(long **)variable, 1);
}

SAFE static void commute_in_two_threads(void *unused)
{
    (void)unused;
    long variable = 0;
    long *pointer = &variable;

    fermata_spawn(add_to_x_and_to_a_variable, &pointer, sizeof pointer);
    fermata_spawn(add_to_x_and_to_a_variable, &pointer, sizeof pointer);
    fermata_join();
    require(variable == 2);
}

static void commute_often(void)
{
    for (int i = 0; i < 2000; i++) {
        __transaction_atomic {
            fermata_spawn(commute_in_two_threads, NULL, 0);
        }
    }
}

START_TEST(threads_commute)
{
    run_copies(commute_often, 2);
    ck_assert_int_eq(x, 8000);
}
END_TEST

SAFE static void commute_and_ensure(void *state)
{
    bump(&runs);
    if (*(long *)state)
        FERMATA_COMMUTE_ADD(&x, 1);
    else
        fermata_ensure(&x, sizeof x);
}

START_TEST(calls_that_commute_or_ensure_run_each_time)
{
    for (long i = 0; i < 6; i++) {
        __transaction_atomic {
            (void)call(commute_and_ensure, i % 2);
        }
    }
    ck_assert(x == 3 && runs == 6);
}
END_TEST

SAFE static void add_y_and_x(void *state)
{
    *(long *)state = y;
    *(long *)state += x;
}

/* A transaction with a pending update takes other paths to the barriers than one without. */
START_TEST(a_call_sees_pending_updates)
{
    y = 100;
    for (long i = 0, total = 0; i < 12; i++) {
        total += i % 3 == 0;
        __transaction_atomic {
            if (i % 3 == 0)
                FERMATA_COMMUTE_ADD(&x, 1);
            else if (i % 2 == 0)
                FERMATA_COMMUTE_ADD(&ready, 1);
            require(call(add_y_and_x, 0) == 100 + total);
        }
    }
    ck_assert_int_eq(counted("memo_hits"), 8);
}
END_TEST

static bool is_below_25(const void *value, void *context)
{
    (void)context;
    return *(const long *)value < 25;
}

SAFE static void set_y(void *state)
{
    y = *(long *)state;
}

SAFE static void set_y_then_add_ten(void *value)
{
    fermata_spawn(add_ten_to_y, NULL, 0);
    (void)call(set_y, *(long *)value);
}

START_TEST(validators_judge_the_writes_of_threads_and_replays)
{
    ck_assert_int_eq(fermata_set_validator(&y, sizeof y, is_below_25, NULL), FERMATA_OK);
    ck_assert_int_eq(fermata_run_threads(set_y_then_add_ten, &(long){1}),
                     FERMATA_THREADS_COMMITTED);
    ck_assert_int_eq(fermata_run_threads(set_y_then_add_ten, &(long){20}), FERMATA_THREADS_REFUSED);
    for (int i = 0; i < 2; i++) {
        bool took_effect = FERMATA_ATOMICALLY((void)call(set_y, 30));

        ck_assert(!took_effect && fermata_violation() == &y);
    }
    ck_assert_int_eq(y, 11);
    ck_assert_int_eq(counted("memo_hits"), 1);
}
END_TEST

void add_tests(void)
{
    add_test(a_retry_in_one_thread_undoes_all_and_sleeps, COUNT_OF(ways_to_wait));
    add_test(or_else_undoes_the_threads_of_its_first_branch, COUNT_OF(ways_to_wait));
    add_test(a_timed_retry_is_never_replayed, 1);
    add_test(threads_commute, 1);
    add_test(calls_that_commute_or_ensure_run_each_time, 1);
    add_test(a_call_sees_pending_updates, 1);
    add_test(validators_judge_the_writes_of_threads_and_replays, 1);
}
