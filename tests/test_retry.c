/* Waiting in a transaction: retry, its timed forms, and or-else. */
#include "tests/support/counted.h"

#include <fermata/list.h>
#include <fermata/retry.h>

#include <string.h>

enum {
    CROWD = 40,
    ROUNDS = 3000,
};

/* Not static, or GCC would reason about their values. */
_Alignas(256) long x, y, z, unrelated;
_Alignas(256) char text[100000];
long flags[CROWD];

static long attempts, stage, started, done;

static void await_sleeps(long count)
{
    while (counted("retry_sleeps") < (double)count)
        nap(100);
}

OPAQUE static void set(long *word, long value)
{
    __transaction_atomic {
        *word = value;
    }
}

SAFE OPAQUE static long take(long *word)
{
    long value = *word;

    if (value == 0)
        fermata_retry();
    *word = 0;
    return value;
}

/* The block cannot cancel, so but for the header `lock` would run it without an undo log. */
static void write_y_and_wait_for_x(void)
{
    __transaction_atomic {
        bump(&attempts);
        y++;
        z = take(&x);
    }
}

static void set_x_explicitly(void *unused)
{
    (void)unused;
    FERMATA_STORE(&x, 7);
}

static void set_x_in_some_way(void)
{
    const long seven = 7;

    await_sleeps(1);
    for (int i = 0; i < 100; i++)
        set(&unrelated, i);
    nap(5000);
    require(peek(&attempts) == 2 && peek(&y) == 0);
    if (stage == 0) {
        set(&x, 7);
    } else if (stage == 1) {
        fermata_atomically(set_x_explicitly, NULL);
    } else if (stage == 2) {
        __transaction_atomic {
            memcpy(&x, &seven, always());
        }
    } else {
        __transaction_relaxed {
            unsafe_call();
            x = 7;
        }
    }
}

START_TEST(a_retry_sleeps_until_what_it_read_is_written)
{
    stage = _i;
    run_threads(write_y_and_wait_for_x, set_x_in_some_way, NULL);
    require(x == 0 && y == 1 && z == 7 && counted("retry_sleeps") == 1);
}
END_TEST

/* Holds the attempt that would sleep between its read and its retry. */
static void retry_after_the_write(void)
{
    __transaction_atomic {
        if (x == 0) {
            if (bump(&attempts) == 2 && backend_is_speculative())
                allow_time_for(&done);
            fermata_retry();
        }
    }
}

static void write_before_the_retry(void)
{
    await(&attempts, 2);
    __transaction_atomic {
        fermata_never_privatizes();
        x = 1;
    }
    bump(&done);
}

OPAQUE static void time_out_once(void)
{
    __transaction_atomic {
        fermata_retry_for(1000000);
    }
}

START_TEST(a_write_just_before_the_sleep_is_not_missed)
{
    time_out_once(); /* the process's first wait runs alone */
    run_threads(retry_after_the_write, write_before_the_retry, NULL);
    require(x == 1);
}
END_TEST

static void play(void)
{
    long me = bump(&started) - 1;

    for (int i = 0; i < ROUNDS; i++) {
        __transaction_atomic {
            if (x % 3 != me)
                fermata_retry();
            x++;
        }
    }
}

START_TEST(threads_take_turns)
{
    run_copies(play, 3);
    require(x == 3L * ROUNDS);
}
END_TEST

static void wait_for_own_flag(void)
{
    long me = bump(&started) - 1;

    if (me < CROWD) {
        __transaction_atomic {
            (void)take(&flags[me]);
        }
        bump(&done);
        return;
    }
    await_sleeps(CROWD);
    set(&flags[0], 1);
    while (peek(&done) == 0)
        nap(100);
    nap(5000);
    require(peek(&done) == 1 && counted("retry_sleeps") == CROWD);
    __transaction_atomic {
        for (int i = 1; i < CROWD; i++)
            flags[i] = 1;
    }
}

START_TEST(only_the_readers_of_a_word_wake_and_all_of_them_do)
{
    run_copies(wait_for_own_flag, CROWD + 1);
    require(done == CROWD);
}
END_TEST

static void wait_for_any_text(void)
{
    __transaction_atomic {
        long found = 0;

        for (size_t i = 0; i < 2 * sizeof text; i += 9)
            found += text[i % sizeof text];
        if (!found)
            fermata_retry();
        y = found;
    }
}

static void write_one_letter(void)
{
    await_sleeps(1);
    __transaction_atomic {
        text[99999] = 5;
    }
}

START_TEST(a_large_scattered_read_set_wakes_too)
{
    run_threads(wait_for_any_text, write_one_letter, NULL);
    require(y == 5);
}
END_TEST

static long nanoseconds_of(struct timespec time)
{
    return time.tv_sec * 1000000000 + time.tv_nsec;
}

static struct timespec now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return time;
}

static void wait_a_while(void)
{
    long end = nanoseconds_of(now()) + 30000000;
    struct timespec deadline = {end / 1000000000, end % 1000000000};

    __transaction_atomic {
        y++;
        if (x >= 0 && stage == 0)
            fermata_retry_for(30000000);
        else if (x >= 0)
            fermata_retry_until(&deadline);
    }
    require(nanoseconds_of(now()) >= end);
    bump(&done);
}

static void keep_waking(void)
{
    for (long i = 1; !peek(&done); i++) {
        set(&x, i);
        nap(500);
    }
}

START_TEST(a_timed_retry_goes_on_however_often_it_is_woken)
{
    stage = _i % 2;
    run_threads(wait_a_while, _i < 2 ? keep_waking : NULL, NULL);
    require(y == 1);
}
END_TEST

static void wait_for_ages(void)
{
    __transaction_atomic {
        if (x == 0)
            fermata_retry_for(UINT64_MAX);
        y = x;
    }
}

static void set_x_when_it_sleeps(void)
{
    await_sleeps(1);
    set(&x, 3);
}

START_TEST(a_timed_retry_wakes_early)
{
    run_threads(wait_for_ages, set_x_when_it_sleeps, NULL);
    require(y == 3);
}
END_TEST

SAFE OPAQUE static long take_in_a_frame_of_its_own(long *word)
{
    long value = 0;

    __transaction_atomic {
        unrelated++;
        value = take(word);
        if (value < 0)
            __transaction_cancel;
    }
    return value;
}

OPAQUE static long take_any(void)
{
    long value = -1;

    FERMATA_OR_ELSE(value = take_in_a_frame_of_its_own(&x),
                    FERMATA_OR_ELSE(value = take(&y), value = take(&z)));
    return value;
}

START_TEST(or_else_takes_the_first_alternative_that_does_not_retry)
{
    x = 1, y = 2, z = 3;
    require(take_any() == 1 && unrelated == 1 && y == 2);
    require(take_any() == 2 && unrelated == 1 && z == 3);
    require(take_any() == 3 && unrelated == 1);
}
END_TEST

static void take_five(void)
{
    require(take_any() == 5);
}

static void offer_five(void)
{
    long *const words[] = {&x, &y, &z};

    await_sleeps(1);
    set(words[stage], 5);
}

START_TEST(or_else_waits_for_every_alternative)
{
    stage = _i;
    run_threads(take_five, offer_five, NULL);
    require(x + y + z == 0 && unrelated == (_i == 0));
}
END_TEST

static void allocate_and_retry(void *unused)
{
    (void)unused;
    FERMATA_STORE(&y, (long)fermata_malloc(100));
    fermata_retry();
}

START_TEST(a_try_says_whether_it_took_effect)
{
    require(!FERMATA_TRY(y = 1; z = take(&x)) && y == 0);
    require(!fermata_try(allocate_and_retry, NULL) && y == 0);
    require(fermata_try(set_x_explicitly, NULL) && x == 7);
    require(FERMATA_TRY(y = 1; z = take(&x)) && y == 1 && z == 7);
    __transaction_atomic {
        y = 2;
        require(!fermata_try(allocate_and_retry, NULL) && y == 2);
        require(FERMATA_TRY(require(!FERMATA_TRY((void)take(&x))); z = 8));
    }
    require(y == 2 && z == 8 && counted("retry_sleeps") == 0);
}
END_TEST

START_TEST(a_block_of_nothing_but_tries_is_one_transaction)
{
    x = 1, y = 2;
    __transaction_atomic {
        require(FERMATA_TRY((void)take(&x)));
        require(FERMATA_TRY((void)take(&y)));
    }
    require(counted("commits") == 1);
    FERMATA_OR_ELSE((void)take(&x), FERMATA_OR_ELSE((void)take(&y), (void)0));
    require(counted("commits") == 2 && counted("aborts.cancel") == 0);
}
END_TEST

SAFE OPAQUE static long count_down_while_trying(long left)
{
    (void)FERMATA_TRY(while (left > 0) left -= take(&flags[left]));
    return left;
}

START_TEST(a_nested_try_restores_locals)
{
    flags[3] = flags[2] = 1;
    __transaction_atomic {
        y = count_down_while_trying(2 + always());
    }
    require(y == 3 && flags[3] == 1);
}
END_TEST

START_TEST(a_break_in_an_alternative_leaves_the_loop_around_it)
{
    int taken = 0;

    flags[0] = flags[1] = flags[3] = 1;
    for (; taken < CROWD; taken++)
        FERMATA_OR_ELSE((void)take(&flags[taken]), break);
    require(taken == 2 && flags[3] == 1);
}
END_TEST

START_TEST(a_timed_alternative_bounds_the_whole_wait)
{
    FERMATA_OR_ELSE(fermata_retry_for(2000000); y = 1, y = take(&x));
    require(y == 1);
}
END_TEST

static void reach_unsafe_code(void)
{
    __transaction_relaxed {
        if (x == 0)
            fermata_retry();
        if (bump(&attempts) == 1)
            allow_time_for(&done);
        if (always())
            unsafe_call();
        y = x;
    }
}

/* The other's upgrade fails, and it runs again alone. This time it must wait. */
static void spoil_the_upgrade(void)
{
    await(&attempts, 1);
    __transaction_atomic {
        fermata_never_privatizes();
        x = 0;
    }
    bump(&done);
    nap(20000);
    set(&x, 2);
}

START_TEST(a_relaxed_block_can_retry_before_its_unsafe_call)
{
    x = 1;
    run_threads(reach_unsafe_code, spoil_the_upgrade, NULL);
    require(y != 0);
}
END_TEST

static struct fermata_list *list;

static void wait_for_key(void)
{
    __transaction_atomic {
        if (!fermata_list_contains(list, (void *)2))
            fermata_retry();
    }
}

static void insert_key(void)
{
    await_sleeps(1);
    (void)fermata_list_remove(list, (void *)1);
    await_sleeps(2);
    (void)fermata_list_insert(list, (void *)2, NULL);
}

START_TEST(a_cop_search_can_be_waited_on)
{
    list = fermata_list_create(NULL, 0);
    (void)fermata_list_insert(list, (void *)1, NULL);
    (void)fermata_list_insert(list, (void *)3, NULL);
    run_threads(wait_for_key, insert_key, NULL);
    require(counted("retry_sleeps") == 2);
}
END_TEST

static void retry_with_no_reads(void)
{
    __transaction_atomic {
        fermata_retry();
    }
}

static void retry_when_irrevocable(void)
{
    __transaction_relaxed {
        unsafe_call();
        (void)take(&x);
    }
}

static void wait_for_no_time(void)
{
    struct timespec deadline = {1, 1000000000};

    __transaction_atomic {
        fermata_retry_until(&deadline);
    }
}

START_TEST(misuse_is_named)
{
    assert_dies(fermata_retry, "fermata_retry() outside a transaction");
    assert_dies(retry_with_no_reads, "could never wake");
    assert_dies(retry_when_irrevocable, "cannot roll back");
    assert_dies(wait_for_no_time, "tv_nsec is 1000000000");
}
END_TEST

void add_tests(void)
{
    add_test(a_retry_sleeps_until_what_it_read_is_written, 4);
    add_test(a_write_just_before_the_sleep_is_not_missed, 1);
    add_test(threads_take_turns, 1);
    add_test(only_the_readers_of_a_word_wake_and_all_of_them_do, 1);
    add_test(a_large_scattered_read_set_wakes_too, 1);
    add_test(a_timed_retry_goes_on_however_often_it_is_woken, 4);
    add_test(a_timed_retry_wakes_early, 1);
    add_test(or_else_takes_the_first_alternative_that_does_not_retry, 1);
    add_test(or_else_waits_for_every_alternative, 3);
    add_test(a_try_says_whether_it_took_effect, 1);
    add_test(a_block_of_nothing_but_tries_is_one_transaction, 1);
    add_test(a_nested_try_restores_locals, 1);
    add_test(a_break_in_an_alternative_leaves_the_loop_around_it, 1);
    add_test(a_timed_alternative_bounds_the_whole_wait, 1);
    add_test(a_relaxed_block_can_retry_before_its_unsafe_call, 1);
    add_test(a_cop_search_can_be_waited_on, 1);
    add_test(misuse_is_named, 1);
}
