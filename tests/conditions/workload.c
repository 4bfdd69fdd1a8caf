#include "tests/conditions/workload.h"

#include <string.h>

struct node {
    struct node *next;
    long height;
};

_Alignas(256) long x;
_Alignas(256) long y;

static struct node *top;
static long height, stopping;
static long pages[2][300];

SAFE OPAQUE void add_one(long *word)
{
    ++*word;
}

static void (*volatile indirect_add)(long *) SAFE = add_one;

OPAQUE void increment_both(void)
{
    void (*add)(long *) SAFE = indirect_add;

    __transaction_atomic {
        add(&x);
        require(x == y + 1);
        add(&y);
    }
}

OPAQUE static void push(void)
{
    __transaction_atomic {
        x++;
        struct node *node = malloc(sizeof *node);
        node->next = top;
        node->height = ++height;
        top = node;
        y++;
    }
}

OPAQUE static void pop(void)
{
    __transaction_atomic {
        x++;
        struct node *node = top;
        if (node) {
            require(node->height == height);
            height--;
            top = node->next;
            free(node);
        }
        y++;
    }
}

OPAQUE static void copy(void)
{
    __transaction_atomic {
        long local = x;

        add_one(&local);
        x = local;
        pages[0][0] = local;
        memcpy(pages[1], pages[0], sizeof pages[0]);
        y++;
    }
}

OPAQUE static void cancel_a_part(void)
{
    __transaction_atomic {
        x++;
        __transaction_atomic {
            add_one(&x);
            if (always())
                __transaction_cancel;
        }
        y++;
    }
}

OPAQUE static void turn_irrevocable(void)
{
    __transaction_relaxed {
        x++;
        if (always())
            unsafe_call();
        y++;
    }
}

void work_once(long round)
{
    static void (*const kinds[])(void) = {increment_both, push, copy, cancel_a_part, pop};

    if (round % 101 == 100)
        turn_irrevocable();
    else
        kinds[round % (long)COUNT_OF(kinds)]();
}

void work(void)
{
    for (long round = 0; round < ROUNDS; round++)
        work_once(round);
}

void keep_working(void)
{
    for (long round = 0; !peek(&stopping); round++) {
        work_once(round);
        /* Leaves a core to whoever sets up the condition. */
        if (round % 512 == 511)
            nap(100);
    }
}

void stop_working(void)
{
    bump(&stopping);
}

void require_commits(long commits)
{
    long expected = height;

    require(x == commits && y == commits);
    require(pages[0][0] == pages[1][0]);
    for (const struct node *node = top; node; node = node->next)
        require(node->height == expected--);
    require(expected == 0);
}

void use_the_runtime(void)
{
    long before = x;

    require_commits(before);
    work();
    run_copies(work, 2);
    require_commits(before + 3 * ROUNDS);
}

void fork_repeatedly(void)
{
    for (int i = 0; i < 8; i++) {
        await(&x, peek(&x) + 100);

        struct child child = run_child(use_the_runtime);
        ck_assert_msg(child.status == 0, "status %#x: %s", child.status, child.errors);
    }
    stop_working();
}
