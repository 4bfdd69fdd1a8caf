/* fork() while other threads run transactions, and the program's own fork handlers. */
#include "tests/conditions/process.h"
#include "tests/conditions/workload.h"

#include <sys/wait.h>
#include <unistd.h>

static long inside, forker;

START_TEST(a_child_sees_whole_transactions_and_runs_its_own)
{
    run_threads(fork_repeatedly, keep_working, keep_working, keep_working, NULL);
    use_the_runtime();
}
END_TEST

PURE static void let_the_fork_begin(void)
{
    bump(&inside);
    await_sleep_of(&forker);
}

static void pause_halfway(void)
{
    __transaction_atomic {
        x++;
        let_the_fork_begin();
        y++;
    }
}

static void expect_one_commit(void)
{
    require_commits(1);
    use_the_runtime();
}

START_TEST(fork_waits_for_a_transaction_that_is_half_done)
{
    pthread_t thread = start_thread(pause_halfway, 0);

    await(&inside, 1);
    poke(&forker, gettid());
    assert_exits_cleanly(expect_one_commit);
    join_thread(thread);
}
END_TEST

static void fork_inside_a_transaction(void)
{
    int pid = -1;
    int status = -1;

    await(&x, 1000);
    __transaction_relaxed {
        x++;
        if (always())
            pid = fork();
        y++;
    }
    if (pid == 0) {
        use_the_runtime();
        _exit(0);
    }
    require(waitpid(pid, &status, 0) == pid && status == 0);
    stop_working();
}

START_TEST(a_relaxed_transaction_may_fork)
{
    run_threads(fork_inside_a_transaction, keep_working, keep_working, NULL);
}
END_TEST

static void start_a_third_generation(void)
{
    run_threads(fork_repeatedly, keep_working, NULL);
}

START_TEST(a_child_may_fork_in_turn)
{
    use_the_runtime();
    assert_exits_cleanly(start_a_third_generation);
}
END_TEST

static pthread_mutex_t program_mutex = PTHREAD_MUTEX_INITIALIZER;

static void lock_and_increment(void)
{
    pthread_mutex_lock(&program_mutex);
    increment_both();
}

static void increment_and_unlock(void)
{
    increment_both();
    pthread_mutex_unlock(&program_mutex);
}

static void hold_the_mutex_into_the_fork(void)
{
    lock_and_increment();
    let_the_fork_begin();
    increment_and_unlock();
}

START_TEST(the_programs_handlers_may_take_mutexes_that_surround_transactions)
{
    require(pthread_atfork(lock_and_increment, increment_and_unlock, increment_and_unlock) == 0);

    pthread_t thread = start_thread(hold_the_mutex_into_the_fork, 0);
    await(&inside, 1);
    poke(&forker, gettid());
    assert_exits_cleanly(use_the_runtime);
    join_thread(thread);
    require_commits(4);
}
END_TEST

void add_tests(void)
{
    add_test(a_child_sees_whole_transactions_and_runs_its_own, 1);
    add_test(fork_waits_for_a_transaction_that_is_half_done, 1);
    add_test(a_relaxed_transaction_may_fork, 1);
    add_test(a_child_may_fork_in_turn, 1);
    add_test(the_programs_handlers_may_take_mutexes_that_surround_transactions, 1);
}
