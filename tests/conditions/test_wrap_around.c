/* The runtime's counts start just below where they wrap, or where they must not. */
#include "backends/orec.h"
#include "backends/sequence.h"
#include "runtime/global_lock.h"
#include "runtime/machine.h"
#include "tests/conditions/crowd.h"
#include "tests/conditions/workload.h"

#include <signal.h>
#include <string.h>
#include <sys/wait.h>

enum {
    DISTANCE = 16
};

/* A futex sees only 32 bits, the next is the sign, and the last is 2^64. */
static const uint64_t edges[] = {UINT64_C(1) << 32, UINT64_C(1) << 63, 0};

static bool has_passed(uint64_t count, uint64_t edge)
{
    return count - edge < UINT32_MAX;
}

static void work_and_wait(void)
{
    gather_crowd(SLEEPING_IRREVOCABLY);
    release_crowd(NULL);
    use_the_runtime();
}

START_TEST(the_lock_the_seats_and_the_sequence_wrap)
{
    uint64_t edge = edges[_i];

    _ITM_initializeProcess();
    fermata_global_lock.word.value = edge - DISTANCE;
    fermata_sequence_lock.number = edge - DISTANCE;
    for (int i = 0; i < FERMATA_MOST_SEATS; i++)
        fermata_seats[i].state.value = edge - DISTANCE;

    work_and_wait();
    require(has_passed(fermata_global_lock.word.value, edge));
    require(has_passed(fermata_seats[0].state.value, edge) || !backend_is_speculative());
    require(has_passed(fermata_sequence_lock.number, edge) ||
            !(backend_is("tml") || backend_is("norec")));
}
END_TEST

static void start_versions_at(uint64_t version)
{
    _ITM_initializeProcess();
    fermata_usable_cores = 2; /* versions rise only when there is a second seat */
    for (size_t i = 0; i < FERMATA_ORECS; i++)
        fermata_orecs[i] = version;
}

/* The first is where the time-stamp counter wraps, as the horizons see it. */
START_TEST(versions_work_far_above_the_time_stamp_counter)
{
    start_versions_at(_i == 0 ? (UINT64_C(1) << 62) - DISTANCE : FERMATA_LAST_VERSION - UINT32_MAX);
    increment_both();
    /* The serial fallback would hide a snapshot that cannot get there. */
    ck_assert_uint_eq(fermata_counted(&fermata_self->counters, FERMATA_SPECULATIVE_COMMITS), 1);
    work_and_wait();
}
END_TEST

static void increment_for_ever(void)
{
    for (;;)
        increment_both();
}

static void use_up_the_versions(void)
{
    start_versions_at(FERMATA_LAST_VERSION - 4);
    run_copies(increment_for_ever, 3);
}

START_TEST(the_last_version_ends_the_program_clearly)
{
    struct child child = run_child(use_up_the_versions);

    /* Not assert_dies(): several threads may get there and say so. */
    ck_assert_msg(WIFSIGNALED(child.status) && WTERMSIG(child.status) == SIGABRT &&
                      strstr(child.errors, "used up its 2^63 versions"),
                  "status %#x: %s", child.status, child.errors);
}
END_TEST

void add_tests(void)
{
    add_test(the_lock_the_seats_and_the_sequence_wrap, COUNT_OF(edges));
    if (backend_is_speculative() && !backend_is("tml") && !backend_is("norec")) {
        add_test(versions_work_far_above_the_time_stamp_counter, 2);
        add_test(the_last_version_ends_the_program_clearly, 1);
    }
}
