/* pthread_cancel(): nothing in the runtime is a cancellation point. */
#include "tests/conditions/crowd.h"
#include "tests/conditions/process.h"
#include "tests/conditions/workload.h"

#include <string.h>
#include <unistd.h>

START_TEST(a_cancelled_waiter_commits_first)
{
    gather_crowd(_i);
    for (int i = 0; i < CROWD; i++)
        require(pthread_cancel(crowd[i]) == 0);
    nap(30000); /* for their timed sleeps to end and begin again */
    release_crowd(PTHREAD_CANCELED);
    use_the_runtime();
}
END_TEST

static void work_while_cancelled(void)
{
    pthread_cancel(pthread_self());
    work();
    pthread_testcancel();
    abort();
}

static void start_with_a_warning(void)
{
    setenv("FERMATA_CM", "nonsense", 1);
    run_copies(work_while_cancelled, 1);
    require_commits(ROUNDS);
    use_the_runtime();
}

START_TEST(a_cancelled_thread_may_start_the_runtime)
{
    struct child child = run_child(start_with_a_warning);

    ck_assert_msg(child.status == 0 && strstr(child.errors, "unknown FERMATA_CM"), "status %#x: %s",
                  child.status, child.errors);
}
END_TEST

static void err_while_cancelled(void)
{
    pthread_cancel(pthread_self());
    _ITM_error(NULL, 7);
}

static void start_erring_thread(void)
{
    run_copies(err_while_cancelled, 1);
}

START_TEST(a_cancelled_thread_still_reports_an_error)
{
    assert_dies(start_erring_thread, "error 7");
}
END_TEST

static void reach_a_cancellation_point(void)
{
    pthread_cancel(pthread_self());
    __transaction_relaxed {
        x++;
        pause();
        y++;
    }
}

static void cancel_inside_a_transaction(void)
{
    run_copies(reach_a_cancellation_point, 1);
}

START_TEST(cancellation_in_the_middle_of_a_transaction_is_named)
{
    assert_dies(cancel_inside_a_transaction, "a thread ended inside a transaction");
}
END_TEST

void add_tests(void)
{
    add_test(a_cancelled_waiter_commits_first, SLEEPERS);
    add_test(a_cancelled_thread_may_start_the_runtime, 1);
    add_test(a_cancelled_thread_still_reports_an_error, 1);
    add_test(cancellation_in_the_middle_of_a_transaction_is_named, 1);
}
