/* Threads that are asleep in fermata_retry() meet a fork, signals, cancellation and exit. */
#include "tests/conditions/early_library.h"
#include "tests/conditions/process.h"
#include "tests/conditions/workload.h"

#include <fermata/retry.h>

#include <errno.h>
#include <signal.h>
#include <unistd.h>

enum {
    TAKERS = 3,
    SIGNALS = 50,
};

#define HOUR (UINT64_C(3600) * 1000000000)

static pthread_t takers[TAKERS];
static long ids[TAKERS];
static long tokens, attempts, taken, handled;
static bool timed;
long zeros[50000], zeros_to_read; /* not static, or GCC would drop the reads */

OPAQUE static void give_token(void)
{
    __transaction_atomic {
        tokens++;
    }
}

OPAQUE static void take_token(void)
{
    __transaction_atomic {
        bump(&attempts);
        for (long i = 0, end = zeros_to_read; i < end; i++)
            require(zeros[i] == 0);
        if (tokens == 0 && timed)
            fermata_retry_for(HOUR);
        else if (tokens == 0)
            fermata_retry();
        require(tokens > 0);
        tokens--;
    }
}

static void *wait_for_a_token(void *id)
{
    poke(id, gettid());
    errno = EDOM;
    take_token();
    require(*(volatile int *)&errno == EDOM);
    bump(&taken);
    pthread_testcancel();
    return NULL;
}

/* One at a time, so that a taker has nothing to sleep for but its token. */
static void start_takers(void)
{
    taken = 0;
    for (int i = 0; i < TAKERS; i++) {
        long before = peek(&attempts);

        ids[i] = 0;
        require(pthread_create(&takers[i], NULL, wait_for_a_token, &ids[i]) == 0);
        await(&attempts, before + 2);
        await_sleep_of(&ids[i]);
    }
}

static void join_takers(void *result)
{
    for (int i = 0; i < TAKERS; i++) {
        void *returned = NULL;

        require(pthread_join(takers[i], &returned) == 0 && returned == result);
    }
    require(taken == TAKERS && tokens == 0);
}

static void give_each_a_token(void)
{
    for (int i = 0; i < TAKERS; i++)
        give_token();
}

static void release_takers(void *result)
{
    require(peek(&taken) == 0);
    give_each_a_token();
    join_takers(result);
}

static void retry_in_the_child(void)
{
    start_takers();
    release_takers(NULL);
    use_the_runtime();
}

START_TEST(a_fork_leaves_the_sleepers_to_the_parent)
{
    start_takers();
    assert_exits_cleanly(retry_in_the_child);
    release_takers(NULL);
}
END_TEST

START_TEST(a_write_inside_the_fork_wakes_them)
{
    early_parent = give_each_a_token;
    start_takers();
    assert_exits_cleanly(retry_in_the_child);
    join_takers(NULL);
}
END_TEST

static void start_afresh_in_the_child(void)
{
    tokens = 0;
    zeros_to_read = 0;
    retry_in_the_child();
}

/* With so many reads, a sleeper that has woken keeps the table of sleepers locked for a while. */
START_TEST(a_fork_may_come_as_they_wake)
{
    zeros_to_read = COUNT_OF(zeros);
    for (int i = 0; i < 3; i++) {
        start_takers();
        give_each_a_token();
        assert_exits_cleanly(start_afresh_in_the_child);
        join_takers(NULL);
    }
}
END_TEST

static void count_signal(int number)
{
    (void)number;
    bump(&handled);
}

START_TEST(a_signal_neither_ends_the_sleep_nor_its_time)
{
    timed = _i;
    require(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = count_signal}, NULL) == 0);
    start_takers();

    long before = peek(&attempts);
    for (int round = 0; round < SIGNALS * TAKERS; round++) {
        await_sleep_of(&ids[round % TAKERS]);
        require(pthread_kill(takers[round % TAKERS], SIGUSR1) == 0);
        await(&handled, round + 1);
    }
    /* A few more attempts are allowed without cause, but not one for each signal. */
    ck_assert_int_lt(peek(&attempts) - before, SIGNALS);
    release_takers(NULL);
}
END_TEST

START_TEST(a_cancelled_sleeper_stays_until_it_has_committed)
{
    timed = _i;
    start_takers();
    for (int i = 0; i < TAKERS; i++)
        require(pthread_cancel(takers[i]) == 0);
    release_takers(PTHREAD_CANCELED);
}
END_TEST

static void release_at_exit(void)
{
    release_takers(NULL);
}

static void exit_and_wake_them(void)
{
    require(atexit(release_at_exit) == 0);
    start_takers();
}

START_TEST(exit_may_leave_them_asleep_or_wake_them)
{
    ck_assert_int_eq(counter(run_counted(start_takers).errors, "commits"), 0);
    assert_exits_cleanly(exit_and_wake_them);
}
END_TEST

void add_tests(void)
{
    add_test(a_fork_leaves_the_sleepers_to_the_parent, 1);
    add_test(a_write_inside_the_fork_wakes_them, 1);
    add_test(a_fork_may_come_as_they_wake, 1);
    add_test(a_signal_neither_ends_the_sleep_nor_its_time, 2);
    add_test(a_cancelled_sleeper_stays_until_it_has_committed, 2);
    add_test(exit_may_leave_them_asleep_or_wake_them, 1);
}
