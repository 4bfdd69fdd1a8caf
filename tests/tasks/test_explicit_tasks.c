/* Threads and memoized calls in code that is built without -fgnu-tm. */
#include "tests/support/counted.h"

#include <fermata/memo.h>

static struct fermata_channel totals;
static long cells[4], total, attempts, runs;

SAFE static void send_sum(void *state)
{
    long sum = 0;

    bump(&runs);
    for (long i = 0; i < *(long *)state; i++)
        sum += FERMATA_LOAD(&cells[i]);
    fermata_send(&totals, &sum, sizeof sum);
}

SAFE static void call_send_sum(void *count)
{
    fermata_memo_call(send_sum, count, sizeof(long));
}

SAFE static void add_up(void *cancel)
{
    for (long count = 2; count <= 4; count += 2) {
        long sum;

        fermata_spawn(call_send_sum, &count, sizeof count);
        fermata_receive(&totals, &sum, sizeof sum);
        FERMATA_STORE(&total, FERMATA_LOAD(&total) + sum);
    }
    if (bump(&attempts) == 1)
        _ITM_abortTransaction(TMConflict);
    if (cancel)
        fermata_cancel();
}

static void add_up_plainly(void *cancel)
{
    add_up(cancel);
}

START_TEST(explicit_transactions_have_threads_and_memoized_calls)
{
    cells[0] = 1;
    cells[3] = 10;
    ck_assert(fermata_atomically(add_up_plainly, NULL));
    ck_assert(total == 12 && runs == 2);

    cells[3] = 20;
    ck_assert_int_eq(fermata_run_threads(add_up, &total), FERMATA_THREADS_CANCELLED);
    ck_assert_int_eq(fermata_run_threads(add_up, NULL), FERMATA_THREADS_COMMITTED);
    ck_assert(total == 34 && runs == 3);
}
END_TEST

void add_tests(void)
{
    add_test(explicit_transactions_have_threads_and_memoized_calls, 1);
}
