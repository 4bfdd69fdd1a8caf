/* Signals interrupt every kind of wait, and every part of a transaction. */
#include "tests/conditions/crowd.h"
#include "tests/conditions/workload.h"

#include <signal.h>

static long handled;

static void count_signal(int number)
{
    (void)number;
    bump(&handled);
}

/* Without SA_RESTART, so that even a wait with no timeout fails with EINTR. */
static void handle(int number)
{
    require(sigaction(number, &(struct sigaction){.sa_handler = count_signal}, NULL) == 0);
}

START_TEST(an_interrupted_wait_goes_on_and_leaves_errno_alone)
{
    handle(SIGUSR1);
    gather_crowd(_i);
    for (int round = 1; round <= 50; round++) {
        for (int i = 0; i < CROWD; i++)
            require(pthread_kill(crowd[i], SIGUSR1) == 0);
        await(&handled, round * CROWD);
    }
    release_crowd(NULL);
}
END_TEST

static void work_through_signals(void)
{
    sigset_t ticks;

    sigemptyset(&ticks);
    sigaddset(&ticks, SIGUSR2);
    pthread_sigmask(SIG_UNBLOCK, &ticks, NULL);
    while (peek(&handled) < 200)
        work();
}

START_TEST(transactions_stay_whole_under_a_stream_of_signals)
{
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGUSR2};
    struct timespec period = {0, 200000};
    sigset_t all;
    timer_t timer;

    handle(SIGUSR2);
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    require(timer_create(CLOCK_MONOTONIC, &event, &timer) == 0);
    require(timer_settime(timer, 0, &(struct itimerspec){period, period}, NULL) == 0);
    run_copies(work_through_signals, 4);
    require(x > 0 && x % ROUNDS == 0);
    require_commits(x);
}
END_TEST

void add_tests(void)
{
    add_test(an_interrupted_wait_goes_on_and_leaves_errno_alone, SLEEPERS);
    add_test(transactions_stay_whole_under_a_stream_of_signals, 1);
}
