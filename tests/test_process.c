/* Transactions at the edges of a thread's life. tests/conditions/ has those of the process. */
#include "tests/support/support.h"

#include <pthread.h>
#include <string.h>

static _Alignas(256) long x, y;
static long numbers, started;

SAFE OPAQUE static void add_one(long *word)
{
    ++*word;
}

static void (*volatile indirect_add)(long *) SAFE = add_one;

OPAQUE static void increment_both(void)
{
    void (*add)(long *) SAFE = indirect_add;

    __transaction_atomic {
        add(&x);
        require(x == y + 1);
        add(&y);
    }
}

static void increment_often(void)
{
    for (int i = 0; i < 20000; i++)
        increment_both();
}

static void *free_and_end(void *block)
{
    await(&started, 1);
    __transaction_atomic {
        free(block);
        y = 1;
    }
    return NULL;
}

START_TEST(an_irrevocable_transaction_may_join_a_thread_that_opted_out)
{
    pthread_t thread;

    setenv("FERMATA_PRIVATIZATION", "off", 1);
    require(pthread_create(&thread, NULL, free_and_end, malloc(8)) == 0);
    for (bool joined = false; !joined;) {
        __transaction_relaxed {
            bump(&started);
            await(&y, 1);
            nap(2000);
            joined = y && pthread_join(thread, NULL) == 0;
        }
    }
    ck_assert_int_eq(y, 1);
}
END_TEST

static pthread_key_t key;

static void increment_in_every_round(void *value)
{
    increment_often();
    bump(&started);
    pthread_setspecific(key, value);
}

static void set_key(void)
{
    increment_both();
    pthread_setspecific(key, &key);
}

START_TEST(key_destructors_run_transactions)
{
    increment_both();
    require(pthread_key_create(&key, increment_in_every_round) == 0);
    run_copies(set_key, 3);
    increment_both();
    ck_assert_int_ge(started, 3);
    ck_assert_int_eq(x, 5 + started * 20000);
}
END_TEST

static void claim_own_number(void)
{
    int number = _ITM_getThreadnum();

    require(number >= 0 && number < 8);
    __atomic_fetch_or(&numbers, 1L << number, __ATOMIC_SEQ_CST);
    await(&started, (bump(&started) + 7) / 8 * 8);
    require(_ITM_getThreadnum() == number);
}

START_TEST(thread_numbers_are_distinct_and_reused)
{
    for (int i = 0; i < 2; i++) {
        numbers = 0;
        run_copies(claim_own_number, 8);
        ck_assert_int_eq(numbers, 0xff);
    }
}
END_TEST

START_TEST(the_intel_set_up_calls_are_optional_and_repeatable)
{
    ck_assert_int_eq(_ITM_initializeProcess(), 0);
    ck_assert_int_eq(_ITM_initializeThread(), 0);
    increment_often();
    _ITM_finalizeThread();
    _ITM_finalizeThread();
    increment_often();
    _ITM_finalizeProcess();
    run_copies(increment_often, 2);
    ck_assert_int_eq(x, 80000);
    ck_assert(_ITM_versionCompatible(90) && !_ITM_versionCompatible(91));
    ck_assert_int_eq(strncmp(_ITM_libraryVersion(), "Fermata ", 8), 0);
}
END_TEST

void add_tests(void)
{
    add_test(an_irrevocable_transaction_may_join_a_thread_that_opted_out, 1);
    add_test(key_destructors_run_transactions, 1);
    add_test(thread_numbers_are_distinct_and_reused, 1);
    add_test(the_intel_set_up_calls_are_optional_and_repeatable, 1);
}
