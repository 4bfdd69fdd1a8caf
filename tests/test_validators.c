/* Predicates that are checked before a commit. */
#include "tests/support/counted.h"

#include <fermata/commute.h>
#include <fermata/validate.h>

#include <string.h>

enum {
    SLOTS = 100,
    STRIPES_APART = 64,
};

/* Not static, or GCC would reason about their values. */
_Alignas(256) long x, y;
_Alignas(256) long slots[SLOTS];

static long checks, started, refusals;

/* The context is how many numbers there are. */
static bool sum_is_not_negative(const void *value, void *context)
{
    long sum = 0;

    bump(&checks);
    for (intptr_t i = 0; i < (intptr_t)context; i++)
        sum += ((const long *)value)[i];
    return sum >= 0;
}

static enum fermata_status guard(long *first, intptr_t count)
{
    return fermata_set_validator(first, (size_t)count * sizeof *first, sum_is_not_negative,
                                 (void *)count);
}

static void overdraw(void *unused)
{
    (void)unused;
    FERMATA_STORE(&y, (long)fermata_malloc(10));
    FERMATA_STORE(&x, -1L);
}

START_TEST(a_violation_undoes_the_transaction_and_tells_the_caller)
{
    require(guard(&x, 1) == FERMATA_OK);
    require(!FERMATA_ATOMICALLY(y++; x--) && fermata_violation() == &x);
    require(!fermata_atomically(overdraw, NULL) && fermata_violation() == &x);
    require(!FERMATA_ATOMICALLY(FERMATA_COMMUTE_ADD(&x, -1)));
    OUTER_TRANSACTION {
        y++;
        require(fermata_atomically(overdraw, NULL));
    }
    require(x == 0 && y == 0 && fermata_violation() == &x && counted("aborts.violation") == 4);
    require(!FERMATA_ATOMICALLY(if (always()) __transaction_cancel) && !fermata_violation());
    require(!fermata_atomically(overdraw, NULL));
    require(FERMATA_ATOMICALLY(x--; require(always()); x += 2) && !fermata_violation());
    require(x == 1);
}
END_TEST

START_TEST(only_the_written_locations_are_checked_and_each_once)
{
    for (long i = 0; i < SLOTS / 2; i++)
        require(guard(&slots[i * 7 % (SLOTS / 2) * 2], 2) == FERMATA_OK);
    checks = 0;
    __transaction_atomic {
        y = slots[0] + 1;
        slots[41]++;
        slots[11]++;
        slots[40]++;
        ((char *)&slots[98])[3] = 1;
    }
    require(checks == 3);
    require(!FERMATA_ATOMICALLY(memset(&slots[51], -1, always() * 24UL)));
    require(fermata_violation() == &slots[50]);
}
END_TEST

START_TEST(a_refused_change_of_validators_changes_nothing)
{
    slots[0] = -1, slots[1] = 1;
    require(guard(slots, 1) == FERMATA_REFUSED);
    require(guard(slots, 0) == FERMATA_BAD_LOCATION && guard(NULL, 1) == FERMATA_BAD_LOCATION);
    require(guard(slots, 2) == FERMATA_OK && guard(slots, 2) == FERMATA_OK);
    require(guard(&slots[1], 2) == FERMATA_BAD_LOCATION);
    require(fermata_remove_validator(&slots[1]) == FERMATA_BAD_LOCATION);
    __transaction_atomic {
        y++;
        require(fermata_set_validator(&y, sizeof y, sum_is_not_negative, NULL) ==
                FERMATA_INSIDE_TRANSACTION);
        require(fermata_remove_validator(slots) == FERMATA_INSIDE_TRANSACTION);
    }
    require(!FERMATA_ATOMICALLY(slots[1]--));
    require(fermata_remove_validator(slots) == FERMATA_OK);
    require(FERMATA_ATOMICALLY(slots[1]--));
}
END_TEST

/* Each withdrawal is fine alone, and the two touch different stripes. */
static void withdraw_beside_another(void)
{
    long *own = &slots[(bump(&started) - 1) * STRIPES_APART];

    await(&started, 2);
    if (!FERMATA_ATOMICALLY(*own -= 2; nap(2000)))
        bump(&refusals);
}

START_TEST(writers_of_different_parts_cannot_break_it_together)
{
    slots[1] = 3;
    require(guard(slots, SLOTS) == FERMATA_OK);
    run_copies(withdraw_beside_another, 2);
    require(refusals == 1 && slots[0] + slots[STRIPES_APART] == -2);
}
END_TEST

static void violate_in_a_plain_block(void)
{
    require(guard(&x, 1) == FERMATA_OK);
    __transaction_atomic {
        x--;
    }
}

static void violate_irrevocably(void)
{
    require(guard(&x, 1) == FERMATA_OK);
    __transaction_relaxed {
        unsafe_call();
        x--;
    }
}

START_TEST(a_violation_that_cannot_be_reported_ends_the_program)
{
    assert_dies(violate_in_a_plain_block, "use FERMATA_ATOMICALLY()");
    assert_dies(violate_irrevocably, "refused an irrevocable transaction");
}
END_TEST

void add_tests(void)
{
    add_test(a_violation_undoes_the_transaction_and_tells_the_caller, 1);
    add_test(only_the_written_locations_are_checked_and_each_once, 1);
    add_test(a_refused_change_of_validators_changes_nothing, 1);
    add_test(writers_of_different_parts_cannot_break_it_together, 1);
    add_test(a_violation_that_cannot_be_reported_ends_the_program, 1);
}
