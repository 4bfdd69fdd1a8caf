/* Memoized calls. The functions count their runs with pure calls, which a replay skips. */
#include "tests/support/counted.h"
#include "tests/support/guarded_heap.h"

#include <fermata/cop.h>
#include <fermata/fermata.h>
#include <fermata/memo.h>

#include <dlfcn.h>
#include <string.h>

static struct fermata_channel in, out;
long cells[8], x, y, runs, attempts;

static void expect(long hits, long partial_hits, long misses)
{
    ck_assert_int_eq(counted("memo_hits"), hits);
    ck_assert_int_eq(counted("memo_partial_hits"), partial_hits);
    ck_assert_int_eq(counted("memo_misses"), misses);
}

SAFE OPAQUE static long call(fermata_safe_function *function, long argument)
{
    fermata_memo_call(function, &argument, sizeof argument);
    return argument;
}

OPAQUE static long call_in_a_block(fermata_safe_function *function, long argument)
{
    __transaction_atomic {
        return call(function, argument);
    }
}

SAFE static void add_x_and_count(void *state)
{
    bump(&runs);
    *(long *)state += x;
    y = *(long *)state;
}

START_TEST(a_restart_replays_the_call)
{
    x = 5;
    OUTER_TRANSACTION {
        require(call(add_x_and_count, 1) == 6 && y == 6);
        if (bump(&attempts) < 3)
            _ITM_abortTransaction(TMConflict);
    }
    ck_assert(y == 6 && runs == 1);
    expect(2, 0, 1);
}
END_TEST

START_TEST(later_transactions_replay_until_a_read_differs)
{
    for (long i = 0; i < 1000; i++) { /* long enough for a lease */
        x = i / 100;
        y = 0;
        require(call_in_a_block(add_x_and_count, 1) == 1 + x && y == 1 + x);
    }
    ck_assert_int_eq(runs, 10);
    expect(990, 0, 10);
}
END_TEST

START_TEST(outside_a_transaction_the_function_just_runs)
{
    x = 2;
    ck_assert_int_eq(call(add_x_and_count, 1) + call(add_x_and_count, 1), 6);
    ck_assert_int_eq(runs, 2);
    expect(0, 0, 0);
}
END_TEST

SAFE OPAQUE static long read_x_in_a_block(void)
{
    __transaction_atomic {
        return x;
    }
}

SAFE static void nest_flatly(void *state)
{
    *(long *)state = read_x_in_a_block();
}

START_TEST(a_block_inside_the_call_is_recorded)
{
    for (long i = 0; i < 6; i++) {
        x = i / 2;
        ck_assert_int_eq(call_in_a_block(nest_flatly, 0), i / 2);
    }
    expect(3, 0, 3);
}
END_TEST

struct walk {
    long next, sum;
};

SAFE static void sum_cells(void *state)
{
    for (struct walk *walk = state; walk->next < 8; fermata_memo_checkpoint(sum_cells, walk)) {
        bump(&runs);
        y++;
        walk->sum += cells[walk->next++];
        if (walk->next == 7 && peek(&attempts) == 1 && bump(&attempts))
            _ITM_abortTransaction(TMConflict);
    }
}

OPAQUE static long sum_in_a_block(void)
{
    struct walk walk = {0};

    y = runs = 0;
    OUTER_TRANSACTION {
        fermata_memo_call(sum_cells, &walk, sizeof walk);
    }
    require(y == 8);
    return walk.sum;
}

START_TEST(a_partial_hit_resumes_at_the_last_checkpoint)
{
    ck_assert_int_eq(sum_in_a_block(), 0);
    cells[_i] = 3;
    ck_assert_int_eq(sum_in_a_block(), 3);
    ck_assert_int_eq(runs, 8 - _i);
    ck_assert_int_eq(sum_in_a_block(), 3);
    ck_assert_int_eq(runs, 0);
    expect(1, _i > 0, 1 + (_i == 0));
}
END_TEST

long *table = cells;

/* It loads `table` on the way in, so one that is resumed makes a read that its trace lacks. */
SAFE static void sum_table(void *state)
{
    const long *numbers = table;

    for (struct walk *walk = state; walk->next < 8; fermata_memo_checkpoint(sum_table, walk)) {
        y++;
        walk->sum += numbers[walk->next++];
    }
}

SAFE static void sum_table_and_x(void *state)
{
    struct walk walk = {0};

    fermata_memo_call(sum_table, &walk, sizeof walk);
    y = 0;
    *(long *)state = walk.sum + x;
}

START_TEST(a_resumed_function_may_read_again_what_it_had_read)
{
    for (long i = 0; i < 8; i++) {
        cells[i] = 1;
        ck_assert_int_eq(call_in_a_block(sum_table_and_x, i), i + 1 + x);
        x++;
        ck_assert_int_eq(call_in_a_block(sum_table_and_x, i), i + 1 + x);
    }
    ck_assert_int_eq(counted("memo_partial_hits"), 7);
}
END_TEST

START_TEST(an_abort_inside_the_call_keeps_its_checkpoints)
{
    attempts = 1;
    cells[2] = cells[7] = 1;
    ck_assert_int_eq(sum_in_a_block(), 2);
    ck_assert_int_eq(runs, 7 + 2);
    expect(0, 1, 1);
}
END_TEST

SAFE static void answer_with_x(void *unused)
{
    (void)unused;
    long question;

    fermata_receive(&out, &question, sizeof question);
    y++;
    fermata_send(&in, &(long){question + x}, sizeof question);
}

SAFE static void converse(void *state)
{
    bump(&runs);
    cells[0]++;
    fermata_spawn(answer_with_x, NULL, 0);
    fermata_send(&out, state, sizeof(long));
    fermata_receive(&in, state, sizeof(long));
    fermata_join();
}

START_TEST(spawns_and_messages_happen_once_whatever_the_answer)
{
    for (long i = 0; i < 4; i++) {
        x = i / 2;
        cells[0] = 0;
        ck_assert_int_eq(call_in_a_block(converse, 10), 10 + i / 2);
        ck_assert(cells[0] == 1 && y == i + 1);
    }
    ck_assert_int_eq(runs, 2);
    ck_assert_int_eq(counted("thread_spawns"), 4);
    ck_assert_int_eq(counted("thread_messages"), 8);
}
END_TEST

SAFE static void add_a_message(void *state)
{
    long message;

    fermata_receive(&in, &message, sizeof message);
    *(long *)state += message;
}

SAFE static void add_a_message_to_x(void *unused)
{
    (void)unused;
    long sum = call(add_a_message, 100);

    x += sum;
}

START_TEST(two_threads_can_be_in_the_same_call)
{
    __transaction_atomic {
        fermata_spawn(add_a_message_to_x, NULL, 0);
        fermata_spawn(add_a_message_to_x, NULL, 0);
        fermata_yield();
        fermata_send(&in, &(long){1}, sizeof(long));
        fermata_send(&in, &(long){2}, sizeof(long));
    }
    ck_assert_int_eq(x, 203);
}
END_TEST

struct node {
    long value;
    struct node *next;
};

struct node *head;

PURE OPAQUE static void initialize(struct node *node, long value)
{
    node->value = value;
}

SAFE static void push(void *state)
{
    struct node *node = malloc(sizeof *node);

    bump(&runs);
    initialize(node, *(long *)state);
    node->next = head;
    head = node;
}

SAFE static void pop(void *state)
{
    struct node *node = head;

    *(long *)state = node->value;
    head = node->next;
    free(node);
}

SAFE static void sum_list(void *state)
{
    for (const struct node *node = head; node; node = node->next)
        *(long *)state += node->value;
}

START_TEST(allocations_are_replayed_with_their_contents)
{
    guard_allocations(true);
    OUTER_TRANSACTION {
        (void)call(push, 1);
        (void)call(push, 2);
        initialize(head->next, head->next->value + 10); /* no rollback undoes this */
        if (bump(&attempts) < 3)
            _ITM_abortTransaction(TMConflict);
    }
    ck_assert_int_eq(runs, 2);
    ck_assert(head->value == 2 && head->next->value == 11 && !head->next->next);
    ck_assert(!is_freed(head) && !is_freed(head->next));

    /* Those blocks are the program's now. */
    struct node *second = head;
    head = NULL;
    (void)call_in_a_block(push, 1);
    ck_assert(runs == 3 && head != second && head != second->next);
}
END_TEST

static long first_block;

START_TEST(a_block_that_no_replay_wants_is_freed)
{
    guard_allocations(true);
    OUTER_TRANSACTION {
        if (bump(&attempts) == 1) {
            (void)call(push, 1);
            poke(&first_block, (long)head);
            _ITM_abortTransaction(TMConflict);
        }
    }
    ck_assert(!head && is_freed((void *)first_block));
}
END_TEST

START_TEST(an_entry_never_reads_freed_memory)
{
    guard_allocations(true);
    for (long value = 1; value <= 3; value++)
        (void)call_in_a_block(push, value);
    for (long left = 3; left > 0; left--) {
        struct node *first = head;

        ck_assert_int_eq(call_in_a_block(sum_list, 0), left * (left + 1) / 2);
        ck_assert_int_eq(call_in_a_block(pop, 0), left);
        ck_assert(is_freed(first));
    }
    ck_assert_int_eq(call_in_a_block(sum_list, 0), 0);
}
END_TEST

START_TEST(a_free_is_replayed)
{
    guard_allocations(true);
    (void)call_in_a_block(push, 4);

    struct node *node = head;
    OUTER_TRANSACTION {
        require(call(pop, 0) == 4);
        if (bump(&attempts) < 2)
            _ITM_abortTransaction(TMConflict);
    }
    ck_assert(is_freed(node));
    expect(1, 0, 2);
}
END_TEST

/* NOLINTNEXTLINE(misc-no-recursion) */
SAFE static void fibonacci(void *state)
{
    long n = *(long *)state;

    bump(&runs);
    *(long *)state = n < 2 ? n * x : call(fibonacci, n - 1) + call(fibonacci, n - 2);
}

START_TEST(calls_nest)
{
    for (x = 1; x <= 2; x++) {
        ck_assert_int_eq(call_in_a_block(fibonacci, 12), 144 * x);
        ck_assert_int_eq(call_in_a_block(fibonacci, 12), 144 * x);
        ck_assert(x > 1 || runs == 13);
    }
}
END_TEST

static long runs_for_arguments(long count)
{
    runs = 0;
    for (long argument = 0; argument < count; argument++)
        (void)call_in_a_block(add_x_and_count, argument);
    return runs;
}

START_TEST(the_cache_is_bounded)
{
    ck_assert_int_eq(runs_for_arguments(16), 16);
    ck_assert_int_eq(runs_for_arguments(17), 1);
    ck_assert_int_eq(counted("memo_evictions"), 1);
    ck_assert_int_eq(runs_for_arguments(17), 17);

    ck_assert(fermata_memo_set_entries(NULL, 1000));
    (void)runs_for_arguments(1000);
    ck_assert_int_eq(runs_for_arguments(1000), 0);

    ck_assert(fermata_memo_set_entries(add_x_and_count, 2));
    ck_assert_int_eq(runs_for_arguments(2) + runs_for_arguments(2), 2);
    fermata_memo_forget();
    ck_assert_int_eq(runs_for_arguments(2), 2);

    fermata_reset_counters();
    ck_assert(fermata_memo_set_entries(add_x_and_count, 0));
    ck_assert_int_eq(runs_for_arguments(2) + runs_for_arguments(2), 4);
    expect(0, 0, 0);
}
END_TEST

START_TEST(a_long_transaction_keeps_its_first_calls)
{
    OUTER_TRANSACTION {
        for (long argument = 0; argument < 20; argument++)
            (void)call(add_x_and_count, argument);
        if (bump(&attempts) < 2)
            _ITM_abortTransaction(TMConflict);
    }
    expect(16, 0, 24);
}
END_TEST

static long actions;

static void count_action(void *unused)
{
    (void)unused;
    actions++;
}

SAFE static void count_through_a_pointer(void *pointer)
{
    ++**(long **)pointer;
}

SAFE static void count_in_a_thread(void *pointer)
{
    **(long **)pointer += peek(&attempts);
}

SAFE OPAQUE static void add_and_cancel(void)
{
    __transaction_atomic {
        y += 100;
        if (always())
            __transaction_cancel;
    }
}

enum {
    USER_ACTION,
    NESTED_CANCEL,
    COP_PREFIX,
    SUSPENSION,
    SHARED_FRAME,
    SHARED_BLOCK,
    TOO_LONG,
    UNREPEATABLES,
};

long many[100000];

SAFE static void do_the_unrepeatable(void *state)
{
    struct walk *walk = state;
    long local = 0;
    long *pointer = &local;

    if (walk->sum == 0) {
        bump(&runs);
        walk->sum = 1;
        fermata_memo_checkpoint(do_the_unrepeatable, walk);
    }
    if (walk->next == USER_ACTION) {
        _ITM_addUserCommitAction(count_action, _ITM_noTransactionId, NULL);
        local = peek(&actions) + 1;
    } else if (walk->next == NESTED_CANCEL) {
        add_and_cancel();
        local = peek(&attempts);
    } else if (walk->next == COP_PREFIX) {
        FERMATA_COP(local = peek(&attempts), true, local = attempts);
    } else if (walk->next == SUSPENSION) {
        fermata_suspend();
        local = attempts;
        fermata_resume();
    } else if (walk->next == TOO_LONG) {
        for (size_t i = 0; i < COUNT_OF(many); i++)
            local += many[i];
        local += peek(&attempts);
    } else {
        if (walk->next == SHARED_BLOCK)
            pointer = calloc(1, sizeof *pointer);
        fermata_spawn(count_in_a_thread, &pointer, sizeof pointer);
        fermata_join();
        local = *pointer;
    }
    walk->sum = local;
}

START_TEST(what_cannot_be_recorded_runs_each_time)
{
    for (attempts = 1; attempts <= 3; attempts++) {
        struct walk walk = {_i, 0};

        __transaction_atomic {
            fermata_memo_call(do_the_unrepeatable, &walk, sizeof walk);
        }
        ck_assert_int_eq(walk.sum, attempts);
    }
    ck_assert(runs == 1 && y == 0);
    expect(0, 2, 1);
}
END_TEST

SAFE static void count_in_an_inner_call(void *state)
{
    long local = *(long *)state;
    long *pointer = &local;

    fermata_memo_call(count_through_a_pointer, &pointer, sizeof pointer);
    *(long *)state = local;
}

START_TEST(an_inner_call_may_use_the_outer_frames)
{
    for (long i = 0; i < 4; i++)
        ck_assert_int_eq(call_in_a_block(count_in_an_inner_call, i / 2), i / 2 + 1);
    ck_assert_int_eq(counted("memo_hits"), 2);
}
END_TEST

START_TEST(without_memory_the_function_just_runs)
{
    x = 1;
    (void)call_in_a_block(add_x_and_count, 0);
    fail_allocations(true);

    long sum = call_in_a_block(add_x_and_count, 1) + call_in_a_block(nest_flatly, 0);
    fail_allocations(false);
    ck_assert_int_eq(sum, 3);
}
END_TEST

SAFE static void sum_with_checkpoints(void *state)
{
    for (struct walk *walk = state; walk->next < 8;
         fermata_memo_checkpoint(sum_with_checkpoints, walk))
        walk->sum += cells[walk->next++];
}

static void move_and_sum(void)
{
    for (int i = 0; i < 10000; i++) {
        struct walk walk = {0};
        long from = random_below(8);
        long to = random_below(8);

        __transaction_atomic {
            fermata_memo_call(sum_with_checkpoints, &walk, sizeof walk);
            require(walk.sum == 0);
            if (i % 4 == 0) {
                cells[from]--;
                cells[to]++;
            }
        }
    }
}

START_TEST(replays_see_consistent_memory)
{
    run_copies(move_and_sum, 3);
    ck_assert_int_gt(counted("memo_hits"), 0);
    ck_assert_int_gt(counted("memo_partial_hits"), 0);
}
END_TEST

static long replayed;

SAFE static void read_x(void *state)
{
    *(long *)state = x;
}

static void set_cell_from_x(void)
{
    (void)call_in_a_block(read_x, 0);
    __transaction_atomic {
        long seen = call(read_x, 0);

        bump(&replayed);
        if (backend_is_speculative() && !backend_locks_reads())
            await_store(&x);
        cells[7] = seen + 1;
    }
}

static void set_x_from_cell(void)
{
    await(&replayed, 1);
    __transaction_atomic {
        x = cells[7] + 1;
    }
}

START_TEST(a_replayed_read_is_in_the_read_set)
{
    run_threads(set_cell_from_x, set_x_from_cell, NULL);
    ck_assert_int_eq(x + cells[7], 3);
}
END_TEST

static void read_y_then_replay_x(void)
{
    x = 1;
    (void)call_in_a_block(read_x, 0);
    x = 0;
    __transaction_atomic {
        long seen = y;

        bump(&replayed);
        if (backend_is_speculative() && !backend_locks_reads())
            await_store(&x);
        require(call(read_x, 0) == seen);
    }
}

static void set_y_and_x(void)
{
    await(&replayed, 1);
    __transaction_atomic {
        y = 1;
        x = 1;
    }
}

START_TEST(a_matching_value_must_also_fit_the_snapshot)
{
    run_threads(read_y_then_replay_x, set_y_and_x, NULL);
    ck_assert_int_eq(x, 1);
}
END_TEST

SAFE static void depend_on_pure_code(void *state)
{
    cells[bump(&runs)] = 1;
    *(long *)state = x;
}

static void diverge(void)
{
    for (x = 0; x < 2; x++)
        (void)call_in_a_block(depend_on_pure_code, 0);
}

static void memoize_unsafe_function(void)
{
    OUTER_TRANSACTION {
        (void)call((fermata_safe_function *)(void *)unsafe_call, 0);
    }
}

static void memoize_too_much(void)
{
    fermata_memo_call(read_x, many, sizeof many);
}

struct __attribute__((packed)) request {
    char kind;
    long *reply;
};

SAFE static void reply_with_y(void *argument)
{
    const struct request *request = argument;

    *request->reply = y;
}

SAFE static void ask_a_thread(void *state)
{
    long reply = 0;
    struct request request = {1, &reply};

    fermata_spawn(reply_with_y, &request, sizeof request);
    fermata_join();
    *(long *)state = reply;
}

START_TEST(a_pointer_to_its_variables_is_noticed_at_any_offset)
{
    for (y = 1; y < 4; y++)
        ck_assert_int_eq(call_in_a_block(ask_a_thread, 0), y);
    expect(0, 0, 3);
}
END_TEST

SAFE static void add_x_then_sum(void *state)
{
    ((struct walk *)state)->sum += x;
    sum_with_checkpoints(state);
}

START_TEST(a_function_called_directly_makes_no_checkpoint_for_its_caller)
{
    x = 1000;
    for (cells[7] = 0; cells[7] < 3; cells[7]++) {
        struct walk walk = {0, 0};

        __transaction_atomic {
            fermata_memo_call(add_x_then_sum, &walk, sizeof walk);
        }
        ck_assert_int_eq(walk.sum, 1000 + cells[7]);
    }
}
END_TEST

/* The loader usually puts each where the last one was. */
START_TEST(unloading_a_library_empties_the_cache)
{
    for (int i = 0; i < 6; i++) {
        void *plugin =
            dlopen(i % 2 ? PLUGIN_DIRECTORY "/libadd-ten.so" : PLUGIN_DIRECTORY "/libadd-one.so",
                   RTLD_NOW);

        ck_assert_msg(plugin, "%s", dlerror());
        for (int j = 0; j < 2; j++)
            ck_assert_int_eq(
                call_in_a_block((fermata_safe_function *)dlsym(plugin, "plugin_add"), 0),
                i % 2 ? 10 : 1);
        ck_assert_int_eq(dlclose(plugin), 0);
    }
    expect(6, 0, 6);
}
END_TEST

START_TEST(misuse_is_reported)
{
    assert_dies(diverge, "did not repeat its steps");
    assert_dies(memoize_unsafe_function, "declare it FERMATA_SAFE");
    assert_dies(memoize_too_much, "the limit is 4096");
}
END_TEST

void add_tests(void)
{
    add_test(a_restart_replays_the_call, 1);
    add_test(later_transactions_replay_until_a_read_differs, 1);
    add_test(outside_a_transaction_the_function_just_runs, 1);
    add_test(a_block_inside_the_call_is_recorded, 1);
    add_test(a_partial_hit_resumes_at_the_last_checkpoint, 8);
    add_test(a_resumed_function_may_read_again_what_it_had_read, 1);
    add_test(an_abort_inside_the_call_keeps_its_checkpoints, 1);
    add_test(spawns_and_messages_happen_once_whatever_the_answer, 1);
    add_test(two_threads_can_be_in_the_same_call, 1);
    add_test(allocations_are_replayed_with_their_contents, 1);
    add_test(a_block_that_no_replay_wants_is_freed, 1);
    add_test(an_entry_never_reads_freed_memory, 1);
    add_test(a_free_is_replayed, 1);
    add_test(calls_nest, 1);
    add_test(the_cache_is_bounded, 1);
    add_test(a_long_transaction_keeps_its_first_calls, 1);
    add_test(what_cannot_be_recorded_runs_each_time, UNREPEATABLES);
    add_test(an_inner_call_may_use_the_outer_frames, 1);
    add_test(without_memory_the_function_just_runs, 1);
    add_test(replays_see_consistent_memory, 1);
    add_test(a_replayed_read_is_in_the_read_set, 1);
    add_test(a_matching_value_must_also_fit_the_snapshot, 1);
    add_test(a_pointer_to_its_variables_is_noticed_at_any_offset, 1);
    add_test(a_function_called_directly_makes_no_checkpoint_for_its_caller, 1);
    add_test(unloading_a_library_empties_the_cache, 1);
    add_test(misuse_is_reported, 1);
}
