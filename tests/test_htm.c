/* The fallback policy of `htm`, with the test playing the CPU, and the real thing if there is one.
 */
#include "tests/support/counted.h"

#include "backends/rtm.h"

#include <stdio.h>

#define CONFLICT (FERMATA_RTM_CONFLICT | FERMATA_RTM_MAY_RETRY)

static long x;
static long begins, open_transactions, aborts_left, holding, done;
static long lock_comes_late; /* 1 if it is taken just as the hardware begins */
static unsigned abort_code;

static unsigned scripted_begin(void)
{
    bump(&begins);
    await(&holding, lock_comes_late);
    if (aborts_left > 0) {
        aborts_left--;
        return abort_code;
    }
    open_transactions++;
    return FERMATA_RTM_STARTED;
}

static void scripted_end(void)
{
    require(open_transactions-- == 1);
}

static const struct fermata_rtm scripted = {scripted_begin, scripted_end};

static void play_the_cpu(unsigned code, long aborts)
{
    fermata_htm_use(&scripted);
    require(fermata_set_backend("htm") == FERMATA_OK);
    abort_code = code;
    aborts_left = aborts;
}

OPAQUE static bool increment_in_hardware(void)
{
    __transaction_atomic {
        x++;
        return peek(&open_transactions);
    }
}

static const struct {
    unsigned code;
    long aborts, begins;
    bool in_hardware;
} scripts[] = {
    {0, 0, 1, true},
    {CONFLICT, 4, 5, true},
    {CONFLICT, 1000, 5, false},
    {FERMATA_RTM_MAY_RETRY, 1, 2, true},
    {FERMATA_RTM_CAPACITY, 1, 1, false},
    {FERMATA_RTM_CAPACITY | CONFLICT, 1, 1, false},
    {0, 1, 1, false}, /* a system call, or an interrupt */
};

START_TEST(an_abort_code_decides_between_another_try_and_the_lock)
{
    play_the_cpu(scripts[_i].code, scripts[_i].aborts);
    require(increment_in_hardware() == scripts[_i].in_hardware);
    require(x == 1 && open_transactions == 0 && begins == scripts[_i].begins);
    require(counted("htm_commits") == scripts[_i].in_hardware);
    require(counted("htm_fallbacks") == !scripts[_i].in_hardware);
    require(counted("htm_aborts") == begins - scripts[_i].in_hardware);
}
END_TEST

START_TEST(hopeless_tries_become_rare_and_then_resume)
{
    play_the_cpu(FERMATA_RTM_CAPACITY, 1000000);
    for (int i = 0; i < 10000; i++)
        require(!increment_in_hardware());
    ck_assert_int_lt(begins, 100);

    aborts_left = 0;
    for (int skipped = 0; !increment_in_hardware(); skipped++)
        require(skipped < 256);
    require(increment_in_hardware());
}
END_TEST

START_TEST(a_cancel_is_undone_in_software)
{
    play_the_cpu(0, 0);
    __transaction_atomic {
        x++;
        if (peek(&open_transactions))
            __transaction_cancel;
    }
    require(x == 0 && open_transactions == 0);
}
END_TEST

static void hold_the_lock(void)
{
    await(&begins, lock_comes_late);
    __transaction_relaxed {
        unsafe_call();
        bump(&holding);
        allow_time_for(&done);
        require(peek(&x) == 0);
    }
}

static void increment_meanwhile(void)
{
    await(&holding, !lock_comes_late);
    (void)increment_in_hardware();
    bump(&done);
}

START_TEST(nothing_runs_in_hardware_beside_the_lock)
{
    play_the_cpu(0, 0);
    lock_comes_late = _i;
    run_threads(hold_the_lock, increment_meanwhile, NULL);
    require(x == 1);
}
END_TEST

START_TEST(a_cpu_that_always_aborts_is_not_used)
{
    aborts_left = 3;
    require(fermata_probe_rtm(&scripted) == &scripted && open_transactions == 0);
    aborts_left = 1000000;
    fermata_htm_use(fermata_probe_rtm(&scripted));

    begins = 0;
    require(!fermata_backend_is_supported("htm"));
    require(fermata_set_backend("htm") == FERMATA_USING_FALLBACK);
    require(!increment_in_hardware() && x == 1 && begins == 0);
}
END_TEST

static void increment_often(void)
{
    for (int i = 0; i < 100000; i++)
        (void)increment_in_hardware();
}

START_TEST(the_real_cpu_commits_in_hardware_if_it_can)
{
    bool real = fermata_set_backend("htm") == FERMATA_OK;

    printf("htm: %s\n", real ? "running on this CPU's RTM" : "no RTM; running on the fallback");
    run_copies(increment_often, 4);
    require(x == 400000 && (counted("htm_commits") > 0) == real);
}
END_TEST

void add_tests(void)
{
    add_test(an_abort_code_decides_between_another_try_and_the_lock, COUNT_OF(scripts));
    add_test(hopeless_tries_become_rare_and_then_resume, 1);
    add_test(a_cancel_is_undone_in_software, 1);
    add_test(nothing_runs_in_hardware_beside_the_lock, 2);
    add_test(a_cpu_that_always_aborts_is_not_used, 1);
    add_test(the_real_cpu_commits_in_hardware_if_it_can, 1);
}
