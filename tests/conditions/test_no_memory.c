/* Each allocation that the runtime makes fails in turn: alone, and together with all after it. */
#include "tests/conditions/failing_heap.h"
#include "tests/conditions/process.h"
#include "tests/conditions/workload.h"

#define FERMATA_EXPECT_ROLLBACKS_MANUALLY
#include <fermata/commute.h>
#include <fermata/ensure.h>
#include <fermata/fermata.h>
#include <fermata/retry.h>
#include <fermata/validate.h>

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

void _ITM_registerTMCloneTable(void *pairs, size_t count);

enum {
    STRIDE = 4,       /* a stripe each */
    CELLS = 8500,     /* enough that full logs look for repeats */
    BLOCKS = 70,      /* their log grows twice */
    NONE_FAILED = 77, /* an exit status */
};

static long cells[CELLS * STRIDE], copy[512];
static void *blocks[BLOCKS];
static long actions_run, sum;

SAFE OPAQUE static void add_to_cells(int count)
{
    for (int i = 0; i < count; i++)
        cells[i * STRIDE]++;
}

SAFE OPAQUE static long sum_of_cells(int count)
{
    long total = 0;

    for (int i = 0; i < count; i++)
        total += cells[i * STRIDE];
    return total;
}

SAFE OPAQUE static void replace_blocks(void)
{
    for (int i = 0; i < BLOCKS; i++) {
        free(blocks[i]);
        blocks[i] = malloc(OWN_BLOCK);
    }
}

/* NOLINTNEXTLINE(misc-no-recursion) */
SAFE OPAQUE static void add_in_nested_blocks(int depth, bool cancel)
{
    __transaction_atomic {
        add_to_cells(2);
        if (depth > 1)
            add_in_nested_blocks(depth - 1, false);
        if (cancel)
            __transaction_cancel;
    }
}

/* Makes every kind of log grow, apart from that of the actions. */
SAFE OPAQUE static void use_every_log(int count)
{
    long local = sum_of_cells(count);

    add_one(&local);
    add_to_cells(count);
    memcpy(copy, cells, sizeof copy);
    replace_blocks();
    add_in_nested_blocks(40, false);
    require(sum_of_cells(count) == local - 1 + count + 80);
    sum += count + 80;
}

OPAQUE static void commit_plainly(int count)
{
    __transaction_atomic {
        use_every_log(count);
    }
}

OPAQUE static void commit_or_cancel(int count, bool cancel)
{
    __transaction_atomic {
        use_every_log(count);
        if (cancel)
            __transaction_cancel;
    }
}

static void require_whole(long commits, int count)
{
    require(sum == commits * (count + 80) && sum_of_cells(count) == sum);
    _ITM_finalizeThread(); /* releases what is only retired */
    require(own_blocks_alive() == BLOCKS);
}

static void only_commit(void)
{
    errno = EDOM;
    commit_or_cancel(CELLS, false);
    commit_plainly(CELLS);
    increment_both();
    require(*(volatile int *)&errno == EDOM);
    require_whole(2, CELLS);
    require_commits(1);
}

static void count_action(void *unused)
{
    (void)unused;
    actions_run++;
}

OPAQUE static void add_actions(void)
{
    OUTER_TRANSACTION {
        for (int i = 0; i < 40; i++)
            _ITM_addUserCommitAction(count_action, _ITM_noTransactionId, NULL);
        replace_blocks();
    }
}

OPAQUE static void cancel_a_nested_block(void)
{
    __transaction_atomic {
        use_every_log(100);
        add_in_nested_blocks(3, true);
    }
}

static void start_cancel_and_act(void)
{
    static void *table[] = {table, table};

    _ITM_registerTMCloneTable(table, 1);
    commit_or_cancel(100, true);
    cancel_a_nested_block();
    add_actions();
    require(actions_run == 40);
    require_whole(1, 100);
}

static bool starts_below_two(const void *value, void *unused)
{
    (void)unused;
    return *(const long *)value < 2;
}

OPAQUE static void wait_in_vain_and_commute(void)
{
    __transaction_atomic {
        if (sum_of_cells(100) == 0)
            fermata_retry_for(100000);
        fermata_ensure(&sum, sizeof sum);
        for (int i = 0; i < 100; i++)
            FERMATA_COMMUTE_ADD(&cells[i * STRIDE], 1);
    }
}

OPAQUE static bool add_to_copy(long step)
{
    return FERMATA_ATOMICALLY(copy[0] += step);
}

static void retry_commute_and_validate(void)
{
    _ITM_initializeThread();
    fermata_expect_rollbacks();
    wait_in_vain_and_commute();
    require(sum_of_cells(100) == 100);

    enum fermata_status status = fermata_set_validator(copy, sizeof copy, starts_below_two, NULL);
    if (status != FERMATA_NO_MEMORY)
        require(status == FERMATA_OK && add_to_copy(1) && !add_to_copy(1) && copy[0] == 1);
}

static struct {
    void (*steps)(void);
    long first, period;
} trial;

static void run_trial(void)
{
    if (trial.steps == only_commit)
        _ITM_initializeThread();
    plan_failures(trial.first, trial.period);
    trial.steps();
    _exit(end_failures() > 0 ? 0 : NONE_FAILED);
}

static bool ended_clearly(const struct child *child)
{
    const char *last_line = memrchr(child->errors, '\n', strlen(child->errors) - 1);

    return WIFSIGNALED(child->status) && WTERMSIG(child->status) == SIGABRT &&
           strstr(last_line ? last_line : child->errors, "fermata: out of memory: ");
}

/* Returns how many trials ended the program. */
static long fail_each_in_turn(void (*steps)(void), bool and_the_rest)
{
    long ended = 0;

    trial.steps = steps;
    trial.period = and_the_rest ? 1 : LONG_MAX;
    for (trial.first = 1;; trial.first++) {
        struct child child = run_child(run_trial);

        if (WIFEXITED(child.status) && WEXITSTATUS(child.status) == NONE_FAILED)
            break;
        ck_assert_msg(child.status == 0 || (child.errors[0] && ended_clearly(&child)),
                      "allocation %ld: status %#x: %s", trial.first, child.status, child.errors);
        ended += child.status != 0;
    }
    ck_assert_int_gt(trial.first, 5);
    return ended;
}

START_TEST(transactions_that_only_commit_need_no_memory)
{
    ck_assert_int_eq(fail_each_in_turn(only_commit, _i), 0);
}
END_TEST

START_TEST(anything_else_works_or_ends_the_program_clearly)
{
    ck_assert_int_gt(fail_each_in_turn(start_cancel_and_act, _i), 0);
}
END_TEST

START_TEST(so_do_retries_commuting_updates_and_validators)
{
    (void)fail_each_in_turn(retry_commute_and_validate, _i);
}
END_TEST

static pthread_barrier_t attached;

static void commit_beside_others(void)
{
    _ITM_initializeThread();
    if (pthread_barrier_wait(&attached) != 0)
        plan_failures(1, 3);
    for (int i = 0; i < 200; i++) {
        commit_plainly(100);
        __transaction_atomic {
            require(sum_of_cells(100) == sum);
        }
    }
}

START_TEST(threads_that_conflict_get_by_with_a_third_of_their_allocations_failing)
{
    if (_i == 1 && backend_is_speculative())
        setenv("FERMATA_PRIVATIZATION", "off", 1);
    require(pthread_barrier_init(&attached, NULL, 3) == 0);
    run_copies(commit_beside_others, 3);
    require(end_failures() > 0);
    require_whole(600, 100);
}
END_TEST

START_TEST(a_backend_that_cannot_be_set_up_is_not_chosen)
{
    const char *other = backend_is("mvcc") ? "eager-2pl" : "mvcc";

    increment_both();
    plan_failures(1, 1);
    enum fermata_status status = fermata_set_backend(other);
    end_failures();
    ck_assert_int_eq(status, FERMATA_NO_MEMORY);
    ck_assert(backend_is(fermata_get_backend()));
    use_the_runtime();
    ck_assert_int_eq(fermata_set_backend(other), FERMATA_OK);
    use_the_runtime();
}
END_TEST

void add_tests(void)
{
    add_test(transactions_that_only_commit_need_no_memory, 2);
    add_test(anything_else_works_or_ends_the_program_clearly, 2);
    add_test(so_do_retries_commuting_updates_and_validators, 2);
    add_test(threads_that_conflict_get_by_with_a_third_of_their_allocations_failing, 2);
    add_test(a_backend_that_cannot_be_set_up_is_not_chosen, 1);
}
