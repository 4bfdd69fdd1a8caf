/* A process that may use only one core, from the start or from some point on. */
#include "runtime/machine.h"
#include "runtime/wait.h"
#include "tests/conditions/crowd.h"
#include "tests/conditions/process.h"
#include "tests/conditions/workload.h"

#include <sched.h>

static void keep_to_one_core(void)
{
    cpu_set_t cores[8];

    CPU_ZERO_S(sizeof cores, cores);
    CPU_SET_S(sched_getcpu(), sizeof cores, cores);
    require(sched_setaffinity(0, sizeof cores, cores) == 0);
}

static void get_through_every_wait(void)
{
    run_copies(work, 8);
    require_commits(8 * ROUNDS);
    gather_crowd(SLEEPING_WRITER);
    release_crowd(NULL);
}

START_TEST(nothing_spins_on_one_core)
{
    if (!has_restarted()) {
        keep_to_one_core();
        restart();
    }
    get_through_every_wait();
    ck_assert_uint_eq(fermata_usable_cores, 1);
    ck_assert(!fermata_spin(&(struct fermata_spin){.budget = MILLISECOND}));
}
END_TEST

START_TEST(the_other_cores_may_be_taken_away_later)
{
    _ITM_initializeProcess();
    keep_to_one_core();
    get_through_every_wait();
}
END_TEST

void add_tests(void)
{
    add_test(nothing_spins_on_one_core, 1);
    add_test(the_other_cores_may_be_taken_away_later, 1);
}
