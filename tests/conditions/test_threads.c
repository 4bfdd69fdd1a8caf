/* Very many threads, and threads with small stacks. */
#include "tests/conditions/process.h"
#include "tests/conditions/workload.h"

#include <malloc.h>

enum {
    SMALL_STACK = 64 << 10,
    AT_ONCE = 10000,
    SHORT_LIVED = 100000,
    BATCH = 100,
};

static pthread_barrier_t everyone;
static long turns, numbers[AT_ONCE];

static void run_in_batches(thread_function *function, int total, int batch)
{
    static pthread_t threads[AT_ONCE];

    for (int started = 0; started < total; started += batch) {
        for (int i = 0; i < batch; i++)
            threads[i] = start_thread(function, SMALL_STACK);
        for (int i = 0; i < batch; i++)
            join_thread(threads[i]);
    }
}

static void work_before_and_after_all_have_started(void)
{
    long turn = bump(&turns);

    work_once(turn);
    pthread_barrier_wait(&everyone);
    work_once(turn + 1);

    int number = _ITM_getThreadnum();
    require(number < AT_ONCE && bump(&numbers[number]) == 1);
}

START_TEST(ten_thousand_threads_run_transactions_at_once)
{
    require(pthread_barrier_init(&everyone, NULL, AT_ONCE) == 0);
    run_in_batches(work_before_and_after_all_have_started, AT_ONCE, AT_ONCE);
    require_commits(2 * AT_ONCE);
    use_the_runtime();
}
END_TEST

static void work_briefly(void)
{
    work_once(bump(&turns));
    require(_ITM_getThreadnum() < BATCH);
}

START_TEST(a_hundred_thousand_short_threads_leave_nothing_behind)
{
    size_t before = mallinfo2().uordblks;

    run_in_batches(work_briefly, SHORT_LIVED, BATCH);
    require_commits(SHORT_LIVED);
    /* The smallest leak, of 32 bytes for each thread, would be three times this. */
    ck_assert_uint_lt(mallinfo2().uordblks, before + (1 << 20));
}
END_TEST

/* The program takes 40 KiB, and glibc keeps its data for the thread in the rest too. */
OPAQUE static void call_near_the_end_of_the_stack(void (*function)(void))
{
    char ballast[SMALL_STACK * 5 / 8];

    __asm__ volatile("" : : "r"(ballast) : "memory");
    function();
    __asm__ volatile("" : : "r"(ballast) : "memory");
}

static void work_on_a_small_stack(void)
{
    call_near_the_end_of_the_stack(work);
}

static void leave(void)
{
    exit(0);
}

static void exit_on_a_small_stack(void)
{
    call_near_the_end_of_the_stack(leave);
}

static void live_on_small_stacks(void)
{
    pthread_t threads[4];

    for (size_t i = 0; i < COUNT_OF(threads); i++)
        threads[i] = start_thread(work_on_a_small_stack, SMALL_STACK);
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        join_thread(threads[i]);
    require_commits(4 * ROUNDS);
    join_thread(start_thread(exit_on_a_small_stack, SMALL_STACK));
}

START_TEST(a_small_stack_is_enough_from_start_up_to_exit)
{
    ck_assert_int_eq(counter(run_counted(live_on_small_stacks).errors, "commits"), 4 * ROUNDS);
}
END_TEST

void add_tests(void)
{
    add_test(ten_thousand_threads_run_transactions_at_once, 1);
    add_test(a_hundred_thousand_short_threads_leave_nothing_behind, 1);
    add_test(a_small_stack_is_enough_from_start_up_to_exit, 1);
}
