/* Threads that wait behind a sleeping transaction neither spin nor poll. */
#include "tests/conditions/crowd.h"
#include "tests/support/support.h"

#include <fermata/fermata.h>

enum {
    WINDOW_MICROSECONDS = 100000,
    MOST_WINDOWS = 100,
    MOST_SLEEPS = 4 * CROWD,
    MOST_MICROSECONDS = 5000,
};

/*
 * One quiet window is enough, and the waiters have many chances, so a slow machine cannot fail
 * this. A single waiter that spins, or wakes each millisecond, spoils them all.
 */
static void await_quiet(void)
{
    long sleeps = 0;
    long used = 0;

    for (int i = 0; i < MOST_WINDOWS; i++) {
        sleeps = -crowd_sleeps();
        used = -crowd_microseconds();
        nap(WINDOW_MICROSECONDS);
        sleeps += crowd_sleeps();
        used += crowd_microseconds();
        if (sleeps <= MOST_SLEEPS && used <= MOST_MICROSECONDS)
            return;
    }
    ck_abort_msg("the waiters still woke %ld times and ran for %ld us in a window", sleeps, used);
}

START_TEST(waiters_fall_quiet)
{
    gather_crowd(_i);
    await_quiet();
    release_crowd(NULL);
}
END_TEST

START_TEST(waiters_fall_quiet_under_each_manager)
{
    ck_assert_int_eq(fermata_set_manager(fermata_manager_name(_i)), FERMATA_OK);
    gather_crowd(SLEEPING_WRITER);
    await_quiet();
    release_crowd(NULL);
}
END_TEST

void add_tests(void)
{
    int managers = 0;

    while (fermata_manager_name(managers))
        managers++;
    add_test(waiters_fall_quiet, SLEEPERS);
    /* The managers tell apart only invisible and visible reads. */
    if (backend_is("eager") || backend_is("eager-2pl"))
        add_test(waiters_fall_quiet_under_each_manager, managers);
}
