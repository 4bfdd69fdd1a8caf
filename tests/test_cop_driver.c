/* FERMATA_COP, suspension, and prefixes that meet a broken structure. */
#include "cop/rbtree_shape.h"
#include "tests/support/either_map.h"
#include "tests/support/support.h"

static _Alignas(256) long x, y, z;
static long failures, prefixes, fallbacks, attempts, stage;

static void fail_verifications(void)
{
    OUTER_TRANSACTION {
        long tries = 0;

        bump(&attempts);
        FERMATA_COP(tries = bump(&prefixes), x == 0 && tries > peek(&failures), bump(&fallbacks));
    }
    require(attempts == 1 && fallbacks == (failures >= 3));
}

START_TEST(a_prefix_is_retried_without_an_abort_and_then_falls_back)
{
    failures = _i;

    struct child child = run_counted(fail_verifications);
    ck_assert_int_eq(counter(child.errors, "cop_prefixes"), _i < 3 ? _i + 1 : 3);
    ck_assert_int_eq(counter(child.errors, "cop_failed_verifications"), _i < 3 ? _i : 3);
    ck_assert_int_eq(counter(child.errors, "cop_fallbacks"), _i >= 3);
}
END_TEST

START_TEST(an_uninstrumented_transaction_runs_only_the_plain_search)
{
    __transaction_atomic {
        FERMATA_COP(bump(&prefixes), x == 0, bump(&fallbacks));
    }
    ck_assert_int_eq(prefixes, backend_is_speculative());
    ck_assert_int_eq(fallbacks, !backend_is_speculative());
}
END_TEST

enum reading {
    IN_FAILED_VERIFICATION,
    WHILE_SUSPENDED,
    IN_PASSED_VERIFICATION,
    BEFORE_FAILED_VERIFICATION,
    AFTER_RESUMING,
};

static enum reading reading;

SAFE OPAQUE static bool read_x(void)
{
    return x >= 0;
}

static void read_x_then_write_y(void)
{
    enum reading when = reading;

    __transaction_atomic {
        if (when == BEFORE_FAILED_VERIFICATION)
            require(read_x());
        fermata_suspend();
        require(when != WHILE_SUSPENDED || read_x());
        fermata_resume();
        require(when != AFTER_RESUMING || read_x());
        FERMATA_COP(0,
                    when <= IN_PASSED_VERIFICATION && when != WHILE_SUSPENDED && read_x() &&
                        when == IN_PASSED_VERIFICATION,
                    0);
        bump(&attempts);
        if (backend_locks_reads() && when > WHILE_SUSPENDED) {
            allow_time_for(&stage);
            require(!peek(&stage));
        } else {
            await(&stage, 1);
        }
        y++;
    }
}

static void overwrite_x(void)
{
    await(&attempts, 1);
    __transaction_atomic {
        x++;
    }
    bump(&stage);
}

START_TEST(only_tracked_reads_conflict)
{
    setenv("FERMATA_PRIVATIZATION", "off", 1);
    reading = (enum reading)_i;
    run_threads(read_x_then_write_y, overwrite_x, NULL);
    ck_assert_int_eq(y, 1);
    /* A tracked read costs an attempt, or else holds up the writer. tml has no read set. */
    if (backend_is_speculative() && !backend_is("tml"))
        ck_assert_int_eq(attempts, reading <= WHILE_SUSPENDED || backend_locks_reads() ? 1 : 2);
}
END_TEST

START_TEST(a_suspended_store_is_not_undone)
{
    fermata_suspend();
    fermata_resume();
    __transaction_atomic {
        x = 1;
        fermata_suspend();
        y = x + 1;
        fermata_resume();
        z = 3;
        if (always())
            __transaction_cancel;
    }
    require(x == 0 && y == (backend_buffers_writes() ? 1 : 2) && z == 0);
}
END_TEST

static bool use_tree;
static struct fermata_entry *circle;
static long comparisons;

/* Mends the circle once any prefix should long have given up, so that the search can end. */
PURE static long compare_and_mend(const void *left, const void *right)
{
    if (circle && ++comparisons == (use_tree ? 200 : 3L << 23)) {
        circle->next = NULL;
        if (use_tree)
            NODE_OF(circle)->child[RIGHT] = NULL;
    }
    return (intptr_t)left - (intptr_t)right;
}

static void search_in_a_circle(void)
{
    struct map map = create_map(use_tree, compare_and_mend, FERMATA_FORM_COP);

    MAP(map, insert, FERMATA_KEY(1), NULL);
    circle = (struct fermata_entry *)MAP(map, first);
    circle->next = circle;
    if (use_tree) {
        NODE_OF(circle)->child[RIGHT] = NODE_OF(circle);
        require(fermata_rbtree_check(map.tree) != NULL);
    }
    OUTER_TRANSACTION {
        require(!MAP(map, contains, FERMATA_KEY(2)));
    }
}

START_TEST(a_prefix_gives_up_in_a_circle)
{
    use_tree = _i;
    ck_assert_int_eq(counter(run_counted(search_in_a_circle).errors, "cop_failed_verifications"),
                     1);
}
END_TEST

void add_tests(void)
{
    add_test(a_prefix_is_retried_without_an_abort_and_then_falls_back, 5);
    add_test(an_uninstrumented_transaction_runs_only_the_plain_search, 1);
    add_test(only_tracked_reads_conflict, AFTER_RESUMING + 1);
    add_test(a_suspended_store_is_not_undone, 1);
    add_test(a_prefix_gives_up_in_a_circle, 2);
}
