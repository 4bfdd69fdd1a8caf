/* exit() waits for no other thread, and takes nothing away from those that still run. */
#include "tests/conditions/crowd.h"
#include "tests/conditions/process.h"
#include "tests/conditions/workload.h"

#include <link.h>
#include <signal.h>
#include <unistd.h>

static enum sleeper sleeper;
static long others_are_working, waiter;

/* After the program has withdrawn its table of clones. */
__attribute__((destructor(101))) static void let_the_others_work(void)
{
    if (others_are_working)
        await(&x, peek(&x) + 100);
}

static void exit_while_others_work(void)
{
    require(atexit(increment_both) == 0);
    for (int i = 0; i < 3; i++)
        start_thread(keep_working, 0);
    await(&x, 1000);
    others_are_working = true;
}

START_TEST(exit_is_clean_while_others_run_transactions)
{
    for (int i = 0; i < 5; i++)
        assert_exits_cleanly(exit_while_others_work);
}
END_TEST

static void exit_while_others_wait(void)
{
    gather_crowd(sleeper);
}

START_TEST(exit_writes_the_counters_while_others_wait)
{
    sleeper = _i;
    if (sleeper == SLEEPING_WRITER)
        ck_assert_int_ge(counter(run_counted(exit_while_others_wait).errors, "commits"), 100);
    assert_exits_cleanly(exit_while_others_wait);
}
END_TEST

static void wait_for_good(void)
{
    poke(&waiter, gettid());
    increment_both();
    abort();
}

static void exit_from_a_transaction(void)
{
    require(atexit(increment_both) == 0);
    __transaction_relaxed {
        start_thread(wait_for_good, 0);
        await_sleep_of(&waiter);
        add_one(&x);
        add_one(&y);
        exit(0);
    }
}

START_TEST(a_relaxed_transaction_may_exit_while_another_waits)
{
    assert_exits_cleanly(exit_from_a_transaction);
}
END_TEST

static void check_at_exit(void)
{
    require_commits(3 * ROUNDS);
    use_the_runtime();
}

static void end_the_main_thread_first(void)
{
    require(atexit(check_at_exit) == 0);
    work();
    start_thread(work, 0);
    start_thread(work, 0);
    pthread_exit(NULL);
}

START_TEST(the_main_thread_may_end_before_the_others)
{
    assert_exits_cleanly(end_the_main_thread_first);
}
END_TEST

static void exit_now(int number)
{
    (void)number;
    exit(0); /* NOLINT(bugprone-signal-handler,cert-sig30-c): unsafe, but common */
}

static void work_for_good(void)
{
    poke(&waiter, gettid());
    for (;;)
        increment_both();
}

/* The loader's lock is held here, so the worker stops in the recorder, with that one's mutex. */
static int interrupt_the_recorder(struct dl_phdr_info *info, size_t size, void *unused)
{
    (void)info, (void)size, (void)unused;

    pthread_t worker = start_thread(work_for_good, 0);
    await_sleep_of(&waiter);
    nap(20000);
    require(pthread_kill(worker, SIGUSR1) == 0);
    join_thread(worker);
    abort();
}

static void exit_from_inside_the_recorder(void)
{
    setenv("FERMATA_PROFILE", "/dev/null", 1);
    require(signal(SIGUSR1, exit_now) != SIG_ERR);
    increment_both();
    (void)dl_iterate_phdr(interrupt_the_recorder, NULL);
}

START_TEST(a_signal_handler_may_exit_while_a_profile_is_recorded)
{
    assert_exits_cleanly(exit_from_inside_the_recorder);
}
END_TEST

void add_tests(void)
{
    add_test(a_signal_handler_may_exit_while_a_profile_is_recorded, 1);
    add_test(exit_is_clean_while_others_run_transactions, 1);
    add_test(exit_writes_the_counters_while_others_wait, SLEEPERS);
    add_test(a_relaxed_transaction_may_exit_while_another_waits, 1);
    add_test(the_main_thread_may_end_before_the_others, 1);
}
