/* Every transaction gets through, and waiting threads sleep. A failure here is mostly a time-out.
 */
#include "tests/support/counted.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

static _Alignas(256) long x, y;
static long done, attempts, started;

OPAQUE static void increment(void)
{
    __transaction_atomic {
        x++;
    }
}

static void keep_writing(void)
{
    while (!peek(&done))
        increment();
}

/* Loses every attempt that runs beside the writers. */
static void outlast_a_write(void)
{
    await(&x, 1000);
    __transaction_atomic {
        long seen = x;

        bump(&attempts);
        for (int i = 0; i < 100 && peek(&x) == seen; i++)
            nap(1000);
        y = seen + x;
    }
    bump(&done);
}

START_TEST(a_transaction_that_keeps_losing_runs_alone)
{
    run_threads(outlast_a_write, keep_writing, keep_writing, keep_writing, NULL);
    ck_assert_int_le(attempts, 9);
}
END_TEST

static void get_one_in(void)
{
    if (bump(&started) <= 2) {
        keep_writing();
        return;
    }
    await(&x, 1000);
    increment();
    if (bump(&attempts) == 30)
        bump(&done);
}

START_TEST(threads_that_never_pause_do_not_starve_the_others)
{
    run_copies(get_one_in, 32);
    ck_assert_int_eq(attempts, 30);
}
END_TEST

OPAQUE static bool take_turn(long player, bool retry)
{
    OUTER_TRANSACTION {
        if (x % 2 == player) {
            x++;
            return true;
        }
        if (retry)
            _ITM_abortTransaction(userRetry);
    }
    return false;
}

static void play(void)
{
    long player = bump(&started) - 1;

    for (int turns = 0; turns < 1000;)
        turns += take_turn(player, y);
}

START_TEST(threads_that_poll_or_retry_take_turns)
{
    y = _i;
    run_copies(play, 2);
    ck_assert_int_eq(x, 2000);
}
END_TEST

enum {
    WAITERS = 6
};

static long waiter_ids[WAITERS];

PURE static bool is_asleep(long thread)
{
    char text[256];

    (void)snprintf(text, sizeof text, "/proc/self/task/%ld/stat", thread);
    FILE *file = fopen(text, "r");
    require(file && fgets(text, sizeof text, file));
    (void)fclose(file);
    return strstr(text, ") S ") != NULL;
}

static void sleep_in_a_transaction(void)
{
    __transaction_atomic {
        x++;
        for (int i = bump(&started) == 1 ? 0 : WAITERS; i < WAITERS; i++)
            while (!peek(&waiter_ids[i]) || !is_asleep(peek(&waiter_ids[i])))
                nap(1000);
    }
}

static void wait_behind_the_sleeper(void)
{
    await(&started, 1);
    poke(&waiter_ids[bump(&attempts) - 1], gettid());
    increment();
}

static void start_waiters(void)
{
    run_copies(wait_behind_the_sleeper, WAITERS);
}

START_TEST(threads_behind_a_sleeping_transaction_sleep)
{
    run_threads(sleep_in_a_transaction, start_waiters, NULL);
    ck_assert_int_eq(x, 1 + WAITERS);
}
END_TEST

/* Each stripe is a point of karma, and so a microsecond that the other must wait. */
long much_work[1 << 19]; /* not static, or GCC would know its contents */

SAFE OPAQUE static long read_much(size_t words)
{
    long sum = 0;

    for (size_t i = 0; i < words; i++)
        sum += much_work[i];
    return sum;
}

static void sleep_with_much_karma(void)
{
    OUTER_TRANSACTION {
        /* A new attempt publishes the karma of the last. */
        if (bump(&attempts) == 1 && read_much(COUNT_OF(much_work)) == 0)
            _ITM_abortTransaction(userRetry);
        x++;
        bump(&started);
        while (peek(&attempts) == 2 && !(counted("conflicts") && is_asleep(peek(waiter_ids))))
            nap(1000);
        require(read_much(1) == 0); /* where it would learn that it has lost */
    }
}

static void catch_up_with_the_sleeper(void)
{
    await(&started, 1);
    poke(waiter_ids, gettid());
    increment();
}

START_TEST(a_thread_that_catches_up_in_karma_sleeps_meanwhile)
{
    if (!backend_is("eager") && !backend_is("mvcc") && !backend_locks_reads())
        return;
    require(fermata_set_manager(_i ? "eruption" : "karma") == FERMATA_OK);
    run_threads(sleep_with_much_karma, catch_up_with_the_sleeper, NULL);
    require(x == 2 && counted("aborts.remote") == 0);
}
END_TEST

static void increment_often(void)
{
    for (int i = 0; i < 2000; i++)
        increment();
}

START_TEST(hundreds_of_threads_finish)
{
    run_copies(increment_often, 400);
    ck_assert_int_eq(x, 400L * 2000);
}
END_TEST

void add_tests(void)
{
    add_test(a_transaction_that_keeps_losing_runs_alone, 1);
    add_test(threads_that_never_pause_do_not_starve_the_others, 1);
    add_test(threads_that_poll_or_retry_take_turns, 2);
    add_test(threads_behind_a_sleeping_transaction_sleep, 1);
    add_test(a_thread_that_catches_up_in_karma_sleeps_meanwhile, 2);
    add_test(hundreds_of_threads_finish, 1);
}
