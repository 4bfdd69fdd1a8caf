/* Tasks beside, inside and around ordinary transactions. This runs on every backend. */
#include "tests/ordered/pair.h"
#include "tests/support/counted.h"

#include <fermata/rbtree.h>

#include <string.h>

enum {
    ACCOUNTS = 48,
    TRANSFERS = 300,
};

static long loops_done, audits, own_transfers;
static char *text;
static size_t text_size;
static FILE *output;
long accounts[ACCOUNTS], moves[ACCOUNTS];

SAFE static OPAQUE void transfer(size_t from, size_t to, bool dawdles)
{
    accounts[from]--;
    if (dawdles)
        nap(1);
    accounts[to]++;
    moves[from]++;
}

SAFE static bool transfer_as_a_task(size_t index, void *unused)
{
    (void)unused;
    transfer(index * 7 % ACCOUNTS, index * 13 % ACCOUNTS, index % 4 == 0);
    return true;
}

static void run_loop(void)
{
    wait_for(&audits, 1);
    require(fermata_ordered_for(0, TRANSFERS, transfer_as_a_task, NULL) == TRANSFERS);
    bump(&loops_done);
}

SAFE static OPAQUE long sum(const long *cells)
{
    long total = 0;

    for (size_t i = 0; i < ACCOUNTS; i++)
        total += cells[i];
    return total;
}

static void audit_and_transfer(void)
{
    while (peek(&loops_done) < 2) {
        size_t from = (size_t)random_below(ACCOUNTS);
        size_t to = (size_t)random_below(ACCOUNTS);

        __transaction_atomic {
            require(sum(accounts) == 0);
            transfer(from, to, false);
        }
        bump(&own_transfers);
        bump(&audits);
        nap(20);
    }
}

START_TEST(transactions_and_the_tasks_of_two_loops_are_atomic_to_each_other)
{
    use_workers(_i ? 8 : 2);
    run_threads(run_loop, run_loop, audit_and_transfer, audit_and_transfer, NULL);
    ck_assert_int_eq(sum(accounts), 0);
    ck_assert_int_eq(sum(moves), 2 * TRANSFERS + peek(&own_transfers));
    ck_assert(counted("tasks_spawned") > 0);
}
END_TEST

long flag;

SAFE static bool until_the_flag_is_set(size_t index, void *unused)
{
    (void)index, (void)unused;
    bump(&audits);
    return flag == 0;
}

static void poll_in_a_loop(void)
{
    require(fermata_ordered_for(0, SIZE_MAX, until_the_flag_is_set, NULL) < SIZE_MAX);
}

static void set_the_flag(void)
{
    wait_for(&audits, 100);
    __transaction_atomic {
        flag = 1;
    }
}

START_TEST(a_transaction_gets_its_turn_during_a_loop)
{
    require(fermata_ordered_set_workers(_i + 1));
    run_threads(poll_in_a_loop, set_the_flag, NULL);
}
END_TEST

SAFE static bool count_and_print(size_t index, void *unused)
{
    (void)unused;
    accounts[index]++;
    fermata_ordered_printf(output, "%zu:%ld ", index, accounts[index]);
    return true;
}

SAFE static OPAQUE void loop_in_a_block(bool cancels)
{
    __transaction_atomic {
        (void)fermata_ordered_for(0, 2, count_and_print, NULL);
        if (cancels)
            __transaction_cancel;
    }
}

SAFE static void *loop_in_blocks(void *unused)
{
    loop_in_a_block(false);
    loop_in_a_block(true);
    fermata_ordered_printf(output, "| ");
    loop_in_a_block(false);
    return unused;
}

static OPAQUE void loop_in_nested_blocks(void)
{
    __transaction_atomic {
        (void)loop_in_blocks(NULL);
    }
}

START_TEST(a_cancel_undoes_the_tasks_and_the_output_in_its_block)
{
    use_workers(2);
    output = open_memstream(&text, &text_size);
    if (_i == 0)
        (void)loop_in_blocks(NULL);
    else if (_i == 1)
        loop_in_nested_blocks();
    else
        run_pair(NULL, loop_in_blocks);
    require(fclose(output) == 0);
    ck_assert_str_eq(text, "0:1 1:1 | 0:2 1:2 ");
}
END_TEST

static void *check_output(void *unused)
{
    unsafe_call();
    require(fflush(output) == 0 && strcmp(text, "0:1 ") == 0);
    bump(&audits);
    return unused;
}

START_TEST(sequentializing_makes_a_transaction_irrevocable)
{
    output = open_memstream(&text, &text_size);
    __transaction_atomic {
        (void)count_and_print(0, NULL);
        (void)fermata_sequentialize(check_output, NULL);
    }
    ck_assert_int_eq(peek(&audits), 1);
}
END_TEST

static struct fermata_rbtree *tree;

SAFE static bool toggle_a_key(size_t index, void *unused)
{
    const void *key = FERMATA_KEY(index * index % 31);

    (void)unused;
    if (!fermata_rbtree_remove(tree, key).found)
        require(fermata_rbtree_insert(tree, key, NULL) == FERMATA_INSERTED || runs_early());
    return true;
}

START_TEST(tasks_may_use_cop_structures)
{
    bool present[31] = {0};

    use_workers(2);
    tree = fermata_rbtree_create(NULL, FERMATA_FORM_COP);
    require(fermata_ordered_for(0, TRANSFERS, toggle_a_key, NULL) == TRANSFERS);
    ck_assert(counted("cop_prefixes") == 0);
    for (size_t i = 0; i < TRANSFERS; i++)
        present[i * i % 31] ^= true;
    for (size_t key = 0; key < COUNT_OF(present); key++)
        ck_assert_int_eq(fermata_rbtree_contains(tree, FERMATA_KEY(key)), present[key]);
}
END_TEST

void add_tests(void)
{
    add_test(transactions_and_the_tasks_of_two_loops_are_atomic_to_each_other, 2);
    add_test(a_transaction_gets_its_turn_during_a_loop, 2);
    add_test(a_cancel_undoes_the_tasks_and_the_output_in_its_block, 3);
    add_test(sequentializing_makes_a_transaction_irrevocable, 1);
    add_test(tasks_may_use_cop_structures, 1);
}
