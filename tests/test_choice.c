/* Listing and switching backends and managers, and reading the counters, from the program. */
#include "tests/support/counted.h"

#include <string.h>

enum {
    BACKENDS = 10,
    MANAGERS = 9,
    SLOTS = 8,
};

static _Alignas(256) long x, y;
static long attempts, stage, done;

START_TEST(every_listed_name_can_be_chosen)
{
    for (unsigned i = 0; i < BACKENDS; i++) {
        const char *name = fermata_backend_name(i);

        require(fermata_set_backend(name) ==
                (fermata_backend_is_supported(name) ? FERMATA_OK : FERMATA_USING_FALLBACK));
        ck_assert_str_eq(fermata_get_backend(), name);
        ck_assert_str_eq(fermata_running_backend(), i == 0 ? "lock" : name);
        require(strlen(fermata_backend_summary(name)) > 0);
        require(fermata_set_manager("karma") ==
                (fermata_backend_uses_manager(name) ? FERMATA_OK : FERMATA_MANAGER_UNUSED));
    }
    for (unsigned i = 0; i < MANAGERS; i++) {
        const char *name = fermata_manager_name(i);

        require(fermata_set_manager(name) >= 0 && strlen(fermata_manager_summary(name)) > 0);
        ck_assert_str_eq(fermata_get_manager(), name);
    }
    require(!fermata_backend_name(BACKENDS) && !fermata_manager_name(MANAGERS));
}
END_TEST

START_TEST(a_refused_choice_changes_nothing)
{
    double value = -1;

    require(fermata_set_backend(" Eager_2PL\n") == FERMATA_OK);
    require(fermata_set_backend("eager-2") == FERMATA_UNKNOWN_NAME);
    require(fermata_set_backend(NULL) == FERMATA_UNKNOWN_NAME);
    require(fermata_set_manager("") == FERMATA_UNKNOWN_NAME);
    require(fermata_read_counter("aborts", &value) == FERMATA_UNKNOWN_NAME && value == -1);
    require(!fermata_backend_summary("fast") && !fermata_backend_is_supported("fast"));
    __transaction_atomic {
        x++;
        require(fermata_set_backend("lock") == FERMATA_INSIDE_TRANSACTION);
        require(fermata_set_manager("polka") == FERMATA_INSIDE_TRANSACTION);
    }
    ck_assert_str_eq(fermata_get_backend(), "eager-2pl");
    ck_assert_str_eq(fermata_get_manager(), "adaptive");
}
END_TEST

static long *slots[SLOTS];

/* Replaces one slot's block, and moves a unit from it to another's. */
OPAQUE static void replace(long one, long other)
{
    __transaction_atomic {
        long *fresh = malloc(sizeof *fresh);

        *fresh = *slots[one] - 1;
        free(slots[one]);
        slots[one] = fresh;
        ++*slots[other];
    }
}

OPAQUE static void audit(void)
{
    __transaction_atomic {
        long total = 0;

        for (int i = 0; i < SLOTS; i++)
            total += *slots[i];
        require(total == 0);
    }
}

static void keep_working(void)
{
    for (; !peek(&done); bump(&stage)) {
        replace(random_below(SLOTS), random_below(SLOTS));
        audit();
    }
}

static void switch_between_all_pairs(void)
{
    for (unsigned i = 0; i < 2 * BACKENDS * BACKENDS; i++) {
        unsigned backend = i % 2 ? i / 2 % BACKENDS : i / 2 / BACKENDS;

        require(fermata_set_backend(fermata_backend_name(backend)) >= 0);
        require(fermata_set_manager(fermata_manager_name(i % MANAGERS)) >= 0);
        await(&stage, peek(&stage) + 20);
    }
    bump(&done);
}

START_TEST(switches_under_load_lose_nothing)
{
    setenv("FERMATA_PRIVATIZATION", _i ? "off" : "safe", 1);
    for (int i = 0; i < SLOTS; i++)
        slots[i] = calloc(1, sizeof(long));
    run_threads(switch_between_all_pairs, keep_working, keep_working, keep_working, NULL);
    audit();
    require(counted("backend_switches") >= BACKENDS * (BACKENDS - 1));
}
END_TEST

static void lose_once(void)
{
    __transaction_atomic {
        long seen = x;

        if (bump(&attempts) == 1)
            await(&stage, 1);
        y = seen;
    }
}

static void win_once(void)
{
    await(&attempts, 1);
    __transaction_atomic {
        fermata_never_privatizes();
        x++;
    }
    bump(&stage);
}

START_TEST(counters_can_be_read_and_reset)
{
    require(fermata_set_backend("eager") == FERMATA_OK);
    fermata_time_transactions(_i);
    run_threads(lose_once, win_once, NULL);
    require(y == 1 && counted("commits") == 2 && counted("aborts.validation") == 1);
    require(counted("aborts_per_commit") == 0.5);
    require((counted("wasted_ns") > 0) == _i && (counted("useful_ns") > 0) == _i);
    require((counted("wasted_work_share") > 0) == _i && counted("wasted_work_share") < 1);

    fermata_reset_counters();
    for (unsigned i = 0; fermata_counter_name(i); i++)
        require(counted(fermata_counter_name(i)) == 0);
    win_once();
    require(counted("commits") == 1);
}
END_TEST

void add_tests(void)
{
    add_test(every_listed_name_can_be_chosen, 1);
    add_test(a_refused_choice_changes_nothing, 1);
    add_test(switches_under_load_lose_nothing, 2);
    add_test(counters_can_be_read_and_reset, 2);
}
