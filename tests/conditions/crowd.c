#include "tests/conditions/crowd.h"

#include "tests/conditions/process.h"
#include "tests/conditions/workload.h"

#include <errno.h>
#include <unistd.h>

pthread_t crowd[CROWD];
long unrelated, seen; /* not static, or GCC would drop the reader's transaction */

static pthread_t sleeping_thread;
static long ids[CROWD];
static long asleep, released, finished, commits_before;

PURE static void sleep_until_released(void)
{
    bump(&asleep);
    while (!peek(&released))
        nap(2000);
}

static void *sleep_as_writer(void *unused)
{
    /* Enough for a lease, on the backends that grant one. */
    for (int i = 0; i < 100; i++)
        increment_both();
    commits_before = peek(&x) + 1;
    __transaction_atomic {
        x++;
        sleep_until_released();
        y++;
    }
    return unused;
}

static void *sleep_as_reader(void *unused)
{
    long value;

    commits_before = peek(&x);
    __transaction_atomic {
        value = unrelated;
        sleep_until_released();
    }
    seen = value;
    return unused;
}

static void *sleep_irrevocably(void *unused)
{
    commits_before = peek(&x) + 1;
    __transaction_relaxed {
        unsafe_call();
        x++;
        sleep_until_released();
        y++;
    }
    return unused;
}

static void *wait_in_crowd(void *id)
{
    poke(id, gettid());
    errno = EDOM;
    increment_both();
    require(*(volatile int *)&errno == EDOM);
    bump(&finished);
    pthread_testcancel();
    return NULL;
}

void gather_crowd(enum sleeper sleeper)
{
    static void *(*const sleepers[SLEEPERS])(void *) = {sleep_as_writer, sleep_as_reader,
                                                        sleep_irrevocably};

    require(pthread_create(&sleeping_thread, NULL, sleepers[sleeper], NULL) == 0);
    await(&asleep, 1);
    for (int i = 0; i < CROWD; i++) {
        require(pthread_create(&crowd[i], NULL, wait_in_crowd, &ids[i]) == 0);
        await_sleep_of(&ids[i]);
    }
    require(crowd_is_waiting());
}

bool crowd_is_waiting(void)
{
    return peek(&finished) == 0;
}

long crowd_sleeps(void)
{
    long sleeps = 0;

    for (int i = 0; i < CROWD; i++)
        sleeps += sleeps_of(ids[i]);
    return sleeps;
}

long crowd_microseconds(void)
{
    long used = 0;

    for (int i = 0; i < CROWD; i++) {
        clockid_t clock;
        struct timespec time = {0, 0};

        require(pthread_getcpuclockid(crowd[i], &clock) == 0 && clock_gettime(clock, &time) == 0);
        used += time.tv_sec * 1000000 + time.tv_nsec / 1000;
    }
    return used;
}

void release_crowd(void *result)
{
    require(crowd_is_waiting());
    bump(&released);
    require(pthread_join(sleeping_thread, NULL) == 0);
    for (int i = 0; i < CROWD; i++) {
        void *returned = NULL;

        require(pthread_join(crowd[i], &returned) == 0 && returned == result);
    }
    require(finished == CROWD);
    require_commits(commits_before + CROWD);
}
