/*
 * Privatization, and memory that a pure function holds.
 * The holders call nothing of Fermata's: the
 * attribute alone must be enough. Any access to a freed block crashes.
 */
#include "tests/support/guarded_heap.h"

#include <fermata/fermata.h>

static _Alignas(256) long head, other;
static long holding, done, released, attempts, variant;

/* Finds the node as a prefix would, and keeps it while the other thread gets its chance. */
static void hold_node(void)
{
    __transaction_atomic {
        if (bump(&attempts) == 1) {
            bump(&holding);
            await_store(&head);

            const long *node = (const long *)peek(&head);
            bump(&holding);
            await(&other, 1);
            nap(2000);
            /* Reading what the other thread has just committed extends the snapshot. */
            if (variant == 1)
                require(other >= 0);
            allow_time_for(&done);
            if (node)
                (void)peek(node);
        }
        if (!always())
            other = 0;
    }
    bump(&released);
}

static long *guarded_node(void)
{
    guard_allocations(true);
    return malloc(sizeof(long));
}

static void unlink_then_free(void)
{
    long *node;

    await(&holding, 2);
    __transaction_atomic {
        node = (long *)head;
        head = 0;
        other = 1;
    }
    free(node);
    bump(&done);
}

START_TEST(a_node_freed_after_its_removal_outlives_its_holder)
{
    variant = _i;
    head = (long)guarded_node();
    guard_allocations(false);
    run_threads(hold_node, unlink_then_free, NULL);
    require(live_blocks() == 0);
}
END_TEST

SAFE OPAQUE static void link_and_wait(long block)
{
    head = block;
    await(&holding, 2);
    poke(&other, 1);
}

static void link_then_roll_back(void)
{
    static long tries;
    long how = variant;

    await(&holding, 1);
    guard_allocations(true);
    OUTER_TRANSACTION {
        if (how == 4) {
            long block = (long)malloc(sizeof(long));

            __transaction_atomic {
                link_and_wait(block);
                if (always())
                    __transaction_cancel;
            }
            __transaction_cancel;
        } else if (how == 2) {
            __transaction_atomic {
                link_and_wait((long)malloc(sizeof(long)));
                if (always())
                    __transaction_cancel;
            }
        } else if (bump(&tries) == 1) {
            link_and_wait((long)malloc(sizeof(long)));
            if (how == 3)
                _ITM_abortTransaction(userRetry);
            __transaction_cancel;
        }
    }
    bump(&done);
}

/* By a cancel, a nested cancel, a retry, and a cancel at both levels; each with and without
 * privatization safety. */
START_TEST(a_rolled_back_node_outlives_its_holder)
{
    variant = (long[]){0, 2, 3, 4}[_i % 4];
    setenv("FERMATA_PRIVATIZATION", _i < 4 ? "safe" : "off", 1);
    run_threads(hold_node, link_then_roll_back, NULL);
    require(live_blocks() == 0);
}
END_TEST

static _Alignas(256) long copy;
static long copied, undone;

/* Doomed by the removal, and yet it stores the pointer where a later transaction can find it. */
static void copy_the_pointer_too_late(void)
{
    __transaction_atomic {
        long node = head;

        if (bump(&attempts) == 1) {
            bump(&holding);
            await(&other, 1);
            nap(2000);
            copy = node;
            bump(&copied);
            await(&holding, 2);
        } else {
            bump(&undone);
        }
    }
}

/* The same from a prefix's result, in a nested transaction. The outer one commits. */
static void copy_the_pointer_and_cancel(void)
{
    __transaction_atomic {
        long node = peek(&head);

        bump(&holding);
        await(&other, 1);
        nap(2000);
        __transaction_atomic {
            copy = node;
            bump(&copied);
            await(&holding, 2);
            if (always())
                __transaction_cancel;
        }
        bump(&undone);
        if (!always())
            other = 0; /* or GCC would drop the outer block */
    }
}

static void unlink_and_free_inside(void)
{
    await(&holding, 1);
    __transaction_atomic {
        free((void *)head);
        head = 0;
        other = 1;
    }
    while (live_blocks() > 0) {
        __transaction_atomic {
            other++;
        }
    }
    bump(&done);
}

static void follow_the_copy(void)
{
    await(&copied, 1);
    __transaction_atomic {
        const long *node = (const long *)peek(&copy);

        bump(&holding);
        await(&undone, 1);
        allow_time_for(&done);
        (void)peek(node);
        if (!always())
            other = 0;
    }
}

START_TEST(a_node_outlives_whoever_finds_it_through_a_doomed_write)
{
    /* The other backends do not let a doomed transaction write. */
    if (!backend_is("eager") && !backend_is("mvcc"))
        return;
    setenv("FERMATA_PRIVATIZATION", _i == 1 ? "off" : "safe", 1);
    head = (long)guarded_node();
    guard_allocations(false);
    run_threads(_i == 2 ? copy_the_pointer_and_cancel : copy_the_pointer_too_late,
                unlink_and_free_inside, follow_the_copy, NULL);
}
END_TEST

/* A seat's first transaction always waits, so the two that matter here get that behind them. */
static void take_a_seat_each(void)
{
    static long seated;

    __transaction_atomic {
        bump(&seated);
        await(&seated, 2);
        require(other == 0);
    }
    bump(&seated);
    await(&seated, 4);
}

static void run_until_proxy_is_used(void)
{
    take_a_seat_each();
    __transaction_atomic {
        if (bump(&attempts) == 1) {
            bump(&holding);
            await(&head, 1);
            allow_time_for(&done);
            bump(&released);
        }
        if (!always())
            other = 0;
    }
}

static void privatize_for_another(void)
{
    await(&holding, 2);
    __transaction_atomic {
        head = 1;
    }
}

static void use_what_was_privatized(void)
{
    static long tries;
    long seen;

    take_a_seat_each();
    do {
        __transaction_atomic {
            if (bump(&tries) == 1) {
                bump(&holding);
                await(&head, 1);
            }
            seen = head;
        }
    } while (!seen);
    require(peek(&released));
    bump(&done);
}

START_TEST(a_reader_of_a_privatizing_commit_waits_too)
{
    run_threads(run_until_proxy_is_used, privatize_for_another, use_what_was_privatized, NULL);
}
END_TEST

static long *spare_node;
static long between_attempts, displaced;

/* Replaces libc's, which the runtime calls between the attempts of a transaction that retries. */
int sched_yield(void)
{
    if (spare_node && bump(&between_attempts) == 1)
        await(&displaced, 2);
    return 0;
}

static void link_retry_elsewhere_and_free(void)
{
    static long tries;
    long node = (long)spare_node;

    take_a_seat_each();
    OUTER_TRANSACTION {
        if (bump(&tries) == 1) {
            bump(&released);
            link_and_wait(node);
            /* If the other seat was closed meanwhile, its reader now waits for this one. */
            allow_time_for(&displaced);
            _ITM_abortTransaction(userRetry);
        }
    }
    free(spare_node);
    bump(&done);
}

static void keep_a_settled_seat_warm(void)
{
    nap(20000);
    take_a_seat_each();
    __transaction_atomic {
        bump(&released);
        await(&holding, 2);
        require(copy == 0);
    }
    bump(&displaced);
    await(&done, 1); /* or a new thread would inherit the preference for this seat */
}

static void hold_node_in_a_third_seat(void)
{
    await(&released, 2);
    hold_node();
}

static void take_the_first_seat(void)
{
    await(&between_attempts, 1);
    __transaction_atomic {
        bump(&displaced);
        allow_time_for(&done);
        require(copy == 0);
    }
}

START_TEST(a_retry_in_another_seat_still_waits_for_its_rollback)
{
    if (!backend_is("eager") && !backend_is("mvcc"))
        return;
    spare_node = guarded_node();
    guard_allocations(false);
    run_threads(link_retry_elsewhere_and_free, keep_a_settled_seat_warm, hold_node_in_a_third_seat,
                take_the_first_seat, NULL);
}
END_TEST

static void hold_until_done(void)
{
    __transaction_atomic {
        const long *node = (const long *)peek(&head);

        bump(&holding);
        await(&done, 1);
        (void)peek(node);
        if (!always())
            other = 0;
    }
    bump(&released);
}

static void free_inside_without_waiting(void)
{
    await(&holding, 1);
    __transaction_atomic {
        if (variant)
            fermata_never_privatizes();
        free((void *)head);
        head = 0;
        if (!always())
            __transaction_cancel;
    }
    bump(&done);
    await(&released, 1);
    while (live_blocks() > 0) {
        __transaction_atomic {
            other++;
        }
    }
}

/* The holder ends only after the commit has returned, so a commit that waited would hang. */
START_TEST(an_opted_out_commit_returns_at_once_and_frees_later)
{
    variant = _i;
    if (!variant)
        setenv("FERMATA_PRIVATIZATION", " OFF ", 1);
    head = (long)guarded_node();
    guard_allocations(false);
    run_threads(hold_until_done, free_inside_without_waiting, NULL);
}
END_TEST

enum {
    SLOTS = 4
};

static struct item {
    long left, right;
} * slots[SLOTS];

OPAQUE static struct item *exchange(long slot, struct item *item)
{
    __transaction_atomic {
        struct item *old = slots[slot];

        slots[slot] = item;
        return old;
    }
}

OPAQUE static void update(long slot)
{
    __transaction_atomic {
        struct item *item = slots[slot];

        if (item) {
            require(item->left == item->right);
            item->left++;
            item->right++;
        }
    }
}

static void publish_update_and_privatize(void)
{
    guard_allocations(true);
    for (int i = 0; i < 10000; i++) {
        struct item *item = malloc(sizeof *item);

        *item = (struct item){i, i};
        item = exchange(random_below(SLOTS), item);
        require(!item || peek(&item->left) == peek(&item->right));
        free(item);
        for (int j = 0; j < 20; j++)
            update(random_below(SLOTS));
    }
}

START_TEST(published_and_privatized_items_are_whole)
{
    run_copies(publish_update_and_privatize, 4);
    require(live_blocks() == SLOTS);
}
END_TEST

void add_tests(void)
{
    add_test(a_node_freed_after_its_removal_outlives_its_holder, 2);
    add_test(a_rolled_back_node_outlives_its_holder, 8);
    add_test(a_node_outlives_whoever_finds_it_through_a_doomed_write, 3);
    add_test(a_retry_in_another_seat_still_waits_for_its_rollback, 1);
    add_test(a_reader_of_a_privatizing_commit_waits_too, 1);
    add_test(an_opted_out_commit_returns_at_once_and_frees_later, 2);
    add_test(published_and_privatized_items_are_whole, 1);
}
