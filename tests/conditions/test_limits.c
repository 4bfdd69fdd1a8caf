/* Each limit in docs/guarantees.md is far above real use, and passing it has the stated result. */
#include "runtime/machine.h"
#include "runtime/seat.h"
#include "tests/conditions/process.h"
#include "tests/conditions/workload.h"

#include <fermata/cop.h>

enum {
    WORDS = 1 << 21, /* twice what the ownership records cover */
    LEVELS = 100000,
    LOW_LOG_LIMIT = 64 << 10,
};

static long words[WORDS];
static long inside;
static int count;

SAFE OPAQUE static void add_to_words(void)
{
    for (int i = 0, end = count; i < end; i += 4)
        words[i]++;
}

/* Returns whether it ended irrevocably. */
OPAQUE static bool write_words(bool cancel)
{
    bool irrevocable = false;

    __transaction_atomic {
        add_to_words();
        irrevocable = _ITM_inTransaction() == inIrrevocableTransaction;
        if (cancel)
            __transaction_cancel;
    }
    return irrevocable;
}

static void require_words(long value)
{
    for (int i = 0; i < count; i += 4)
        require(words[i] == value);
}

START_TEST(a_large_transaction_can_still_roll_back)
{
    count = WORDS;
    write_words(true);
    require_words(0);
    ck_assert(!write_words(false));
    require_words(1);
}
END_TEST

static void lower_the_log_limit(void)
{
    fermata_log_limit = LOW_LOG_LIMIT;
    count = LOW_LOG_LIMIT;
}

static void pass_the_log_limit(void)
{
    for (int i = 0; i < 10; i++)
        require(write_words(false));
}

START_TEST(past_the_log_limit_a_transaction_goes_on_irrevocably)
{
    lower_the_log_limit();
    run_threads(pass_the_log_limit, pass_the_log_limit, work, NULL);
    require_words(20);
    require_commits(ROUNDS);
}
END_TEST

static void cancel_past_the_log_limit(void)
{
    lower_the_log_limit();
    write_words(true);
}

static void act_past_the_log_limit(void)
{
    lower_the_log_limit();
    OUTER_TRANSACTION {
        add_one(&x);
        for (int i = 0; i < LOW_LOG_LIMIT; i++)
            _ITM_addUserCommitAction(free, _ITM_noTransactionId, NULL);
    }
}

START_TEST(past_the_log_limit_a_cancel_or_an_action_is_refused)
{
    assert_dies(cancel_past_the_log_limit, "cancel in a transaction that turned irrevocable");
    assert_dies(act_past_the_log_limit, "would pass the limit of 65536 bytes");
}
END_TEST

/* NOLINTNEXTLINE(misc-no-recursion) */
SAFE OPAQUE static void nest(int level, int cancelled_level)
{
    __transaction_atomic {
        x++;
        if (level < LEVELS)
            nest(level + 1, cancelled_level);
        if (level == cancelled_level)
            __transaction_cancel;
    }
}

static void nest_and_cancel_half(void)
{
    nest(1, LEVELS / 2 + 1);
}

START_TEST(deeply_nested_blocks_can_each_cancel)
{
    join_thread(start_thread(nest_and_cancel_half, 64 << 20));
    ck_assert_int_eq(x, LEVELS / 2);
}
END_TEST

PURE static void pretend_to_be_deep(void)
{
    fermata_self->depth = UINT32_MAX - 2;
}

/* NOLINTNEXTLINE(misc-no-recursion) */
SAFE OPAQUE static void nest_flatly(int levels)
{
    __transaction_atomic {
        x++;
        if (levels > 1)
            nest_flatly(levels - 1);
        y++;
    }
}

static void pass_the_deepest_level(void)
{
    __transaction_atomic {
        pretend_to_be_deep();
        if (count)
            nest(LEVELS - 2, 0);
        else
            nest_flatly(3);
    }
}

START_TEST(past_the_deepest_level_the_program_ends_clearly)
{
    count = _i;
    assert_dies(pass_the_deepest_level, "nested deeper than the limit of 4294967295");
}
END_TEST

/* The read set has 1 GiB as a prefix starts, and has dropped its repeats when that one fails. */
PURE static void fail_a_prefix_after_very_many_reads(void)
{
    struct fermata_log reads = fermata_self->reads;

    fermata_log_truncate(&fermata_self->reads, 1 << 30);
    uint64_t state = fermata_cop_start();
    fermata_self->reads = reads;
    fermata_self->reads_generation++;
    fermata_cop_failed(state);
    require(fermata_log_size(&reads) > 0 && fermata_self->reads.next == reads.next);
}

START_TEST(a_read_set_too_long_for_a_cop_driver_is_kept)
{
    __transaction_atomic {
        require(x == y);
        fail_a_prefix_after_very_many_reads();
    }
}
END_TEST

static pthread_rwlock_t door = PTHREAD_RWLOCK_INITIALIZER;

PURE static void wait_at_the_door(void)
{
    bump(&inside);
    pthread_rwlock_rdlock(&door);
    pthread_rwlock_unlock(&door);
}

static void stay_seated(void)
{
    __transaction_atomic {
        require(x == y);
        wait_at_the_door();
    }
}

START_TEST(past_the_last_seat_a_transaction_waits_its_turn)
{
    pthread_t threads[FERMATA_MOST_SEATS + 20];

    _ITM_initializeProcess();
    fermata_usable_cores = 1000; /* or each further seat would open only after a pause */
    pthread_rwlock_wrlock(&door);
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        threads[i] = start_thread(stay_seated, 0);
    await(&inside, FERMATA_MOST_SEATS);
    nap(100000);
    ck_assert_int_eq(peek(&inside), FERMATA_MOST_SEATS);

    pthread_rwlock_unlock(&door);
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        join_thread(threads[i]);
    ck_assert_int_eq(inside, COUNT_OF(threads));
    use_the_runtime();
}
END_TEST

static void start_without_a_key(void)
{
    for (pthread_key_t key; pthread_key_create(&key, NULL) == 0;)
        continue;
    increment_both();
}

START_TEST(without_a_thread_specific_key_the_program_ends_clearly)
{
    assert_dies(start_without_a_key, "cannot create a thread-specific key");
}
END_TEST

void add_tests(void)
{
    add_test(a_large_transaction_can_still_roll_back, 1);
    add_test(past_the_log_limit_a_transaction_goes_on_irrevocably, 1);
    add_test(past_the_log_limit_a_cancel_or_an_action_is_refused, 1);
    add_test(deeply_nested_blocks_can_each_cancel, 1);
    add_test(past_the_deepest_level_the_program_ends_clearly, 2);
    if (backend_is_speculative() && !backend_is("tml"))
        add_test(a_read_set_too_long_for_a_cop_driver_is_kept, 1);
    if (backend_is_speculative())
        add_test(past_the_last_seat_a_transaction_waits_its_turn, 1);
    add_test(without_a_thread_specific_key_the_program_ends_clearly, 1);
}
