/* Lightweight threads and channels. */
#include "tests/support/counted.h"
#include "tests/support/guarded_heap.h"

#include <fermata/fermata.h>
#include <fermata/threads.h>

#include <pthread.h>
#include <string.h>

static struct fermata_channel requests, replies;
long x, y, attempts;

SAFE static void add_to_x(void *amount)
{
    x += *(long *)amount;
}

SAFE static void spawn_adder(long amount)
{
    fermata_spawn(add_to_x, &amount, sizeof amount);
}

SAFE static void send_number(struct fermata_channel *channel, long number)
{
    fermata_send(channel, &number, sizeof number);
}

SAFE static long receive_number(struct fermata_channel *channel)
{
    long number;

    fermata_receive(channel, &number, sizeof number);
    return number;
}

/* Doubles each request, until one is 0. */
SAFE static void serve(void *unused)
{
    (void)unused;
    for (long request; (request = receive_number(&requests)) != 0;) {
        y++;
        send_number(&replies, 2 * request);
    }
}

SAFE static long ask(long request)
{
    send_number(&requests, request);
    return receive_number(&replies);
}

SAFE static void store_seven(void *target)
{
    **(long **)target = 7;
}

START_TEST(a_block_commits_when_its_threads_have_ended)
{
    long local = 0;
    long *target = &local;

    for (int i = 0; i < 1000; i++) { /* long enough for a lease */
        __transaction_atomic {
            spawn_adder(1);
            spawn_adder(2);
            fermata_spawn(store_seven, &target, sizeof target);
            local = 1;
        }
        require(local == 7);
    }
    ck_assert_int_eq(x, 3000);
    ck_assert_int_eq(counted("thread_spawns"), 3000);
}
END_TEST

START_TEST(threads_exchange_messages)
{
    __transaction_atomic {
        fermata_spawn(serve, NULL, 0);
        x = ask(ask(5));
        send_number(&requests, 0);
    }
    ck_assert_int_eq(x, 20);
    ck_assert_int_eq(counted("thread_messages"), 5);
}
END_TEST

SAFE static void send_own_number(void *number)
{
    send_number(&replies, *(long *)number);
    y++;
}

START_TEST(senders_wait_and_are_served_in_order)
{
    const long count = 300; /* several shelves of stacks */

    __transaction_atomic {
        for (long i = 0; i < count; i++)
            fermata_spawn(send_own_number, &i, sizeof i);
        fermata_yield();
        require(y == 0);
        for (long i = 0; i < count; i++)
            require(receive_number(&replies) == i);
    }
    ck_assert_int_eq(y, count);
}
END_TEST

static struct fermata_channel links[201];

SAFE static void relay(void *place)
{
    long i = *(long *)place;

    send_number(&links[i + 1], receive_number(&links[i]) + i);
}

START_TEST(channels_that_share_a_bucket_stay_apart)
{
    __transaction_atomic {
        for (long i = 0; i < 400; i++)
            fermata_spawn(relay, &(long){i / 2}, sizeof i);
        fermata_yield();
        send_number(&links[0], 0);
        send_number(&links[0], 1);
        x = receive_number(&links[200]) + receive_number(&links[200]);
    }
    ck_assert_int_eq(x, 1 + 199 * 200);
}
END_TEST

SAFE static void spawn_chain(void *left)
{
    long next = *(long *)left - 1;

    x++;
    if (next > 0)
        fermata_spawn(spawn_chain, &next, sizeof next);
}

START_TEST(join_waits_for_descendants)
{
    __transaction_atomic {
        fermata_spawn(spawn_chain, &(long){5000}, sizeof(long));
        fermata_join();
        y = x;
    }
    ck_assert_int_eq(y, 5000);
}
END_TEST

struct sum {
    long depth;
    long *total;
};

/* Each thread adds to a variable of its parent, which also writes to it before and between. */
/* NOLINTNEXTLINE(misc-no-recursion) */
SAFE static void count_nodes(void *argument)
{
    const struct sum *sum = argument;
    long total = 0;
    struct sum below = {sum->depth - 1, &total};

    for (int i = 0; i < 2 && sum->depth > 0; i++) {
        fermata_spawn(count_nodes, &below, sizeof below);
        fermata_yield();
        total += 100;
    }
    fermata_join();
    require(peek(&total) == total); /* GCC too may load from a stack without a barrier */
    *sum->total += total - (sum->depth > 0 ? 200 : 0) + 1;
    y++;
}

SAFE OPAQUE static long count_tree(long depth)
{
    long total = 0;

    count_nodes(&(struct sum){depth, &total});
    return total;
}

START_TEST(threads_share_their_variables)
{
    OUTER_TRANSACTION {
        x = count_tree(5);
        if (bump(&attempts) < 3)
            _ITM_abortTransaction(TMConflict);
    }
    ck_assert_int_eq(x, 63);
    ck_assert_int_eq(y, 63);
}
END_TEST

/* A write to shared memory on a stack of its own, with the heap on either side of that stack. */
static long *on_heap[2];

SAFE static void transfer_half(void *side)
{
    *on_heap[*(long *)side] += *(long *)side ? 1 : -1;
    fermata_yield();
}

SAFE static void audit(void *unused)
{
    (void)unused;
    long first = *on_heap[0];

    fermata_yield();
    require(first + *on_heap[1] == 0);
}

static void transfer_and_audit(void)
{
    for (int i = 0; i < 4000; i++) {
        OUTER_TRANSACTION {
            for (long side = 0; side < 2; side++)
                fermata_spawn(transfer_half, &side, sizeof side);
            long nodes = count_tree(1);
            fermata_spawn(serve, NULL, 0);
            nodes = ask(nodes);
            x += nodes;
            send_number(&requests, 0);
        }
        __transaction_atomic {
            fermata_spawn(audit, NULL, 0);
        }
    }
}

START_TEST(transactions_with_threads_are_isolated)
{
    on_heap[0] = calloc(1, sizeof(long));
    on_heap[1] = calloc(1 << 20, 1); /* mapped, and so above the stacks that come later */
    run_copies(transfer_and_audit, 3);
    ck_assert_int_eq(*on_heap[1], 12000);
    ck_assert_int_eq(*on_heap[0], -12000);
    ck_assert_int_eq(x, 12000 * 6);
}
END_TEST

static long reader_has_read, writer_is_done;

SAFE static void read_twice(void *unused)
{
    (void)unused;
    long first = *on_heap[1];

    bump(&reader_has_read);
    if (backend_is_speculative() && !backend_locks_reads())
        await_store(on_heap[1]);
    require(*on_heap[1] == first);
}

static void reader(void)
{
    __transaction_atomic {
        fermata_spawn(read_twice, NULL, 0);
    }
}

static void *writer(void *unused)
{
    await(&reader_has_read, 1);
    __transaction_atomic {
        (*on_heap[1])++;
    }
    bump(&writer_is_done);
    return unused;
}

/* The main thread's stack lies above everything, so all mappings are between it and a thread's. */
START_TEST(memory_between_the_stacks_is_shared)
{
    pthread_t other;

    on_heap[1] = calloc(1 << 20, 1);
    require(pthread_create(&other, NULL, writer, NULL) == 0);
    reader();
    pthread_join(other, NULL);
    ck_assert_int_eq(writer_is_done, 1);
}
END_TEST

static void *allocated;

SAFE static void allocate_and_wait(void *unused)
{
    (void)unused;
    allocated = malloc(8);
    x += receive_number(&requests);
}

SAFE static void abort_twice(void *reason)
{
    y++;
    if (bump(&attempts) <= 2)
        _ITM_abortTransaction(*(_ITM_abortReason *)reason);
    send_number(&requests, 10);
}

START_TEST(an_abort_in_one_thread_undoes_all)
{
    _ITM_abortReason reason = _i ? userAbort | outerAbort : TMConflict;

    OUTER_TRANSACTION {
        x++;
        spawn_adder(100);
        fermata_spawn(allocate_and_wait, NULL, 0);
        fermata_spawn(abort_twice, &reason, sizeof reason);
        if (!always())
            CANCEL_OUTER;
    }
    ck_assert_int_eq(x, _i ? 0 : 111);
    ck_assert_int_eq(y, _i ? 0 : 1);
    ck_assert_int_eq(allocated != NULL, !_i);
}
END_TEST

/* Its frames are logged by another thread, and lie where the rollback is going to run. */
SAFE static void scribble(void *target)
{
    memset(*(char **)target, 0x55, 4000);
}

SAFE OPAQUE static void offer_own_frame(void)
{
    char frame[4000] = {0};
    char *target = frame;

    x++;
    fermata_spawn(scribble, &target, sizeof target);
    fermata_join();
}

SAFE static void offer_and_cancel(void *unused)
{
    (void)unused;
    offer_own_frame();
    fermata_cancel();
}

SAFE static void cancel_below(void *unused)
{
    (void)unused;
    require(fermata_run_threads(offer_and_cancel, NULL) == FERMATA_THREADS_CANCELLED);
    y++;
}

START_TEST(a_rollback_spares_the_stack_that_it_runs_on)
{
    cancel_below(NULL);
    __transaction_atomic {
        fermata_spawn(cancel_below, NULL, 0);
        cancel_below(NULL);
    }
    ck_assert_int_eq(x, 0);
    ck_assert_int_eq(y, 3);
}
END_TEST

SAFE OPAQUE static void nest(long *variable, bool cancel)
{
    __transaction_atomic {
        fermata_spawn(serve, NULL, 0);
        x += ask(50);
        send_number(&requests, 0);
        fermata_spawn(store_seven, &variable, sizeof variable);
        if (cancel) {
            fermata_join();
            __transaction_cancel;
        }
    }
}

SAFE static void nest_both_ways(void *unused)
{
    (void)unused;
    long variable = 1;

    nest(&variable, true);
    require(variable == 1 && x == 0);
    nest(&variable, false);
    require(variable == 7 && x == 100);
    variable = ask(1); /* the outer server, which has been waiting on the same channel */
    x += variable;
    send_number(&requests, 0);
}

START_TEST(a_nested_transaction_has_threads_of_its_own)
{
    __transaction_atomic {
        fermata_spawn(serve, NULL, 0);
        fermata_spawn(nest_both_ways, NULL, 0);
        spawn_adder(1000); /* ready all along, and yet not undone */
    }
    ck_assert_int_eq(x, 1102);
    ck_assert_int_eq(y, 2);
}
END_TEST

SAFE OPAQUE static long ask_in_a_block(long request)
{
    __transaction_atomic {
        x++;
        return ask(request);
    }
}

SAFE static void ask_in_blocks(void *unused)
{
    (void)unused;
    require(ask_in_a_block(4) == 8);
}

START_TEST(a_block_that_cannot_cancel_is_no_boundary)
{
    __transaction_atomic {
        fermata_spawn(ask_in_blocks, NULL, 0);
        fermata_spawn(serve, NULL, 0);
        require(ask_in_a_block(3) == 6);
        fermata_yield();
        send_number(&requests, 0);
    }
    ck_assert_int_eq(x, 2);
    ck_assert_int_eq(_ITM_inTransaction(), outsideTransaction);
}
END_TEST

SAFE static void never_stop_the_server(void *unused)
{
    (void)unused;
    fermata_spawn(serve, NULL, 0);
    x = ask(1);
}

SAFE static void deadlock_further_in(void *unused)
{
    y++;
    __transaction_atomic {
        never_stop_the_server(unused);
        if (!always())
            __transaction_cancel;
    }
}

SAFE static void deadlock_in_a_thread(void *unused)
{
    fermata_spawn(deadlock_further_in, unused, 0);
}

START_TEST(a_deadlock_is_rolled_back_and_reported)
{
    fermata_safe_function *body = _i ? deadlock_in_a_thread : never_stop_the_server;

    ck_assert_int_eq(fermata_run_threads(body, NULL), FERMATA_THREADS_DEADLOCKED);
    __transaction_atomic {
        attempts = 1;
        require(fermata_run_threads(body, NULL) == FERMATA_THREADS_DEADLOCKED);
        require(fermata_run_threads(add_to_x, &(long){5}) == FERMATA_THREADS_COMMITTED);
    }
    ck_assert(x == 5 && y == 0 && attempts == 1);
    ck_assert_int_eq(counted("thread_deadlocks"), 2);
}
END_TEST

SAFE static void spawn_without_memory(void *unused)
{
    (void)unused;
    x++;
    if (peek(&attempts) == 0)
        fail_allocations(true);
    spawn_adder(1);
    fail_allocations(true); /* for the stacks, then */
}

START_TEST(a_lack_of_memory_is_rolled_back_and_reported)
{
    poke(&attempts, _i);

    enum fermata_threads_result result = fermata_run_threads(spawn_without_memory, NULL);
    fail_allocations(false);
    ck_assert_int_eq(result, FERMATA_THREADS_NO_MEMORY);
    ck_assert_int_eq(x, 0);
}
END_TEST

SAFE static void call_unsafe_code(void *unused)
{
    (void)unused;
    x++;
    _ITM_changeTransactionMode(modeSerialIrrevocable);
    send_number(&replies, 5);
}

SAFE static void go_irrevocable_in_a_thread(void *unused)
{
    fermata_spawn(call_unsafe_code, unused, 0);
    y += receive_number(&replies);
    spawn_adder(10);
}

START_TEST(threads_go_on_when_the_transaction_turns_irrevocable)
{
    __transaction_relaxed {
        go_irrevocable_in_a_thread(NULL);
    }
    __transaction_relaxed {
        require(fermata_run_threads(go_irrevocable_in_a_thread, NULL) == FERMATA_THREADS_COMMITTED);
        require(x == 22);
    }
    ck_assert(x == 22 && y == 10);
}
END_TEST

PURE OPAQUE static void use_stack(long kibibytes)
{
    volatile char frame[kibibytes << 10];

    for (long i = (long)sizeof frame - 1; i >= 0; i -= 1024)
        frame[i] = 1;
}

SAFE static void use_300_kibibytes(void *unused)
{
    (void)unused;
    use_stack(300);
    x++;
}

/* The first thread's stack is below the second's, which would otherwise run on into it. */
static void run_a_deep_thread(void)
{
    __transaction_atomic {
        fermata_spawn(send_own_number, &x, sizeof x);
        fermata_spawn(use_300_kibibytes, NULL, 0);
        fermata_yield();
        (void)receive_number(&replies);
    }
}

START_TEST(stacks_are_guarded_and_can_be_larger)
{
    int status = run_child(run_a_deep_thread).status;

    ck_assert_int_ne(status, 0);
    ck_assert(!fermata_set_thread_stack_size(100));
    ck_assert(fermata_set_thread_stack_size(400000));
    run_a_deep_thread();
    ck_assert_int_eq(x, 1);
}
END_TEST

static void deadlock(void)
{
    __transaction_atomic {
        fermata_spawn(serve, NULL, 0);
        fermata_spawn(serve, NULL, 0);
    }
}

static void talk_across_a_boundary(void)
{
    __transaction_atomic {
        fermata_spawn(serve, NULL, 0);
        fermata_yield();
        __transaction_atomic {
            if (ask(1) == 0)
                __transaction_cancel;
        }
    }
}

static void spawn_outside(void)
{
    spawn_adder(1);
}

static void send_outside(void)
{
    send_number(&requests, 1);
}

static void mismatch_sizes(void)
{
    __transaction_atomic {
        fermata_spawn(serve, NULL, 0);
        fermata_send(&requests, "abc", 4);
    }
}

static void send_too_much(void)
{
    static char message[FERMATA_MAX_COPY + 1];

    __transaction_atomic {
        fermata_send(&requests, message, sizeof message);
    }
}

static void spawn_unsafe_function(void)
{
    OUTER_TRANSACTION {
        fermata_spawn((fermata_safe_function *)(void *)unsafe_call, NULL, 0);
    }
}

static void restart_a_block_that_cannot(void)
{
    __transaction_relaxed {
        unsafe_call();
        fermata_spawn(abort_twice, &(_ITM_abortReason){userRetry}, sizeof(_ITM_abortReason));
    }
}

static void go_irrevocable_while_nested(void)
{
    __transaction_relaxed {
        x++;
        __transaction_atomic {
            go_irrevocable_in_a_thread(NULL);
            if (!always())
                __transaction_cancel;
        }
    }
}

static const struct {
    void (*commit)(void);
    const char *message;
} misuses[] = {
    {deadlock, "deadlock: a transaction's threads are all waiting: 2 to receive from 0x"},
    {talk_across_a_boundary, "the threads outside it cannot answer"},
    {spawn_outside, "fermata_spawn() was called outside a transaction"},
    {send_outside, "fermata_send() was called outside a transaction"},
    {mismatch_sizes, "a message of 4 bytes met a receiver of 8"},
    {send_too_much, "4097 bytes, and the limit is 4096"},
    {spawn_unsafe_function, "declare it FERMATA_SAFE"},
    {restart_a_block_that_cannot, "irrevocable or runs uninstrumented"},
    {go_irrevocable_while_nested, "cannot turn irrevocable"},
};

START_TEST(misuse_is_reported)
{
    assert_dies(misuses[_i].commit, misuses[_i].message);
}
END_TEST

void add_tests(void)
{
    add_test(a_block_commits_when_its_threads_have_ended, 1);
    add_test(threads_exchange_messages, 1);
    add_test(senders_wait_and_are_served_in_order, 1);
    add_test(channels_that_share_a_bucket_stay_apart, 1);
    add_test(join_waits_for_descendants, 1);
    add_test(threads_share_their_variables, 1);
    add_test(transactions_with_threads_are_isolated, 1);
    add_test(memory_between_the_stacks_is_shared, 1);
    add_test(an_abort_in_one_thread_undoes_all, 2);
    add_test(a_rollback_spares_the_stack_that_it_runs_on, 1);
    add_test(a_nested_transaction_has_threads_of_its_own, 1);
    add_test(a_block_that_cannot_cancel_is_no_boundary, 1);
    add_test(a_deadlock_is_rolled_back_and_reported, 2);
    add_test(a_lack_of_memory_is_rolled_back_and_reported, 2);
    add_test(threads_go_on_when_the_transaction_turns_irrevocable, 1);
    add_test(stacks_are_guarded_and_can_be_larger, 1);
    add_test(misuse_is_reported, COUNT_OF(misuses));
}
