/* Protecting a location without writing it. */
#include "tests/support/counted.h"

#include <fermata/ensure.h>
#include <fermata/retry.h>

static const long constants[100] = {1};
static _Alignas(256) long x;
static long attempts, done;

static void hold_x(void)
{
    __transaction_atomic {
        FERMATA_ENSURE(&x);
        bump(&attempts);
        allow_time_for(&done);
        require(peek(&x) == 0);
    }
}

static void write_x(void)
{
    await(&attempts, 1);
    __transaction_atomic {
        fermata_never_privatizes();
        x = 1;
    }
    bump(&done);
}

START_TEST(a_writer_waits_for_the_ensuring_transaction)
{
    run_threads(hold_x, write_x, NULL);
    require(x == 1 && attempts == 1);
}
END_TEST

START_TEST(nothing_is_stored)
{
    __transaction_atomic {
        FERMATA_ENSURE(&constants); /* in a read-only page */
        fermata_ensure(NULL, 0);
    }
    FERMATA_ENSURE(&x);
    require(counted("commits") == 1);
}
END_TEST

static void wait_for_a_pure_read(void)
{
    __transaction_atomic {
        FERMATA_ENSURE(&x);
        if (peek(&x) == 0)
            fermata_retry();
    }
}

static void ensure_then_write(void)
{
    while (counted("retry_sleeps") == 0)
        nap(100);
    __transaction_atomic {
        FERMATA_ENSURE(&x);
    }
    nap(5000);
    __transaction_atomic {
        x = 1;
    }
}

START_TEST(it_counts_as_a_read_and_not_as_a_write_for_retry)
{
    run_threads(wait_for_a_pure_read, ensure_then_write, NULL);
    require(counted("retry_sleeps") == 1);
}
END_TEST

void add_tests(void)
{
    add_test(a_writer_waits_for_the_ensuring_transaction, 1);
    add_test(nothing_is_stored, 1);
    add_test(it_counts_as_a_read_and_not_as_a_write_for_retry, 1);
}
