/* When offers are made, in simulated time. */
#include "tasks/ordered/governor.h"
#include "tests/support/support.h"

_Atomic unsigned fermata_worker_count = 2;
bool fermata_always_speculates;

enum {
    TASK = 10000, /* nanoseconds */
    TASKS_IN_A_SECOND = 100000,
};

static struct fermata_sites sites;
static struct fermata_site site;
static uint64_t now;

static void start(uint64_t cost)
{
    site = fermata_site_load(&sites, &sites, 1);
    fermata_site_ran(&site, 1000, 1000 * cost);
}

/* Returns the share of the tasks that were offered. One offer in `failing` is lost, if any is. */
static double simulate(size_t tasks, size_t failing)
{
    size_t offered = 0;

    for (size_t done = 0, offers = 0; done < tasks;) {
        size_t chunk = fermata_site_chunk(&site, SIZE_MAX, now);
        struct fermata_outcome won = {chunk, chunk * TASK, 0, TASK / 10};
        struct fermata_outcome lost = {0, 0, chunk * TASK, TASK};

        done += chunk + 1;
        offered += chunk;
        now += (chunk + 1) * TASK;
        if (chunk > 0)
            fermata_site_settle(&site, failing && ++offers % failing == 0 ? lost : won, now);
    }
    return (double)offered / (double)tasks;
}

START_TEST(a_site_that_loses_probes_ever_more_rarely_and_can_recover)
{
    start(TASK);
    ck_assert_double_lt(simulate(TASKS_IN_A_SECOND / 10, 1), 0.03);
    (void)simulate(TASKS_IN_A_SECOND, 1);

    double probes = simulate(TASKS_IN_A_SECOND, 1);
    ck_assert(probes > 0 && probes < 0.003);
    ck_assert_double_gt(simulate(TASKS_IN_A_SECOND, 0), 0.6);
}
END_TEST

START_TEST(a_site_that_gains_on_balance_never_rests)
{
    start(TASK);
    ck_assert_double_gt(simulate(TASKS_IN_A_SECOND, 3), 0.75);
    ck_assert_uint_eq(site.resume, 0);
}
END_TEST

START_TEST(cheap_tasks_and_short_loops_are_not_offered)
{
    start(20);
    ck_assert_uint_eq(fermata_site_chunk(&site, SIZE_MAX, 0), 0);
    start(200);
    ck_assert_uint_eq(fermata_site_chunk(&site, 10, 0), 0);
    ck_assert_uint_gt(fermata_site_chunk(&site, SIZE_MAX, 0), 100);
}
END_TEST

void add_tests(void)
{
    add_test(a_site_that_loses_probes_ever_more_rarely_and_can_recover, 1);
    add_test(a_site_that_gains_on_balance_never_rests, 1);
    add_test(cheap_tasks_and_short_loops_are_not_offered, 1);
}
