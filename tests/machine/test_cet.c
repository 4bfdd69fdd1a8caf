/* Restarts and cancels under a shadow stack and indirect branch tracking. */
#include "tests/machine/cet_emulator.h"
#include "tests/support/support.h"

#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

/* From Linux 6.6's <asm/prctl.h>. */
enum {
    ENABLE_FEATURES = 0x5001,
    SHADOW_STACK = 1,
};

static long x, attempts;

/* NOLINTNEXTLINE(misc-no-recursion) */
PURE OPAQUE static void abort_below(int calls, _ITM_abortReason reason)
{
    if (calls > 0)
        abort_below(calls - 1, reason);
    else if (always())
        _ITM_abortTransaction(reason);
    __asm__ volatile(""); /* no tail call */
}

OPAQUE static void restart(int calls)
{
    attempts = 0;
    OUTER_TRANSACTION {
        x++;
        if (bump(&attempts) == 1)
            abort_below(calls, userRetry);
    }
}

SAFE OPAQUE static void cancel(int calls)
{
    __transaction_atomic {
        x += 100;
        if (calls < 0)
            __transaction_cancel;
        abort_below(calls, userAbort);
    }
}

OPAQUE static void cancel_nested(int calls)
{
    OUTER_TRANSACTION {
        x++;
        cancel(calls);
    }
}

static void abort_in_every_way(int calls)
{
    x = 0;
    restart(calls);
    cancel(calls);
    cancel_nested(calls);
    require(x == 2);
}

/* One incssp pops up to 255 entries. The runtime's own calls add a few to these. */
static void abort_at_many_depths(void)
{
    abort_in_every_way(-1);
    for (int calls = 248; calls <= 254; calls++)
        abort_in_every_way(calls);
    abort_in_every_way(800);
}

START_TEST(aborts_satisfy_emulated_cet)
{
    struct cet_counts counts = run_with_emulated_cet(abort_at_many_depths);

    ck_assert_int_gt(counts.popped, 3L * (7 * 248 + 800));
    ck_assert_int_gt(counts.landings, 3L * 9);
}
END_TEST

/* The new shadow stack is empty, so neither a wrapper of the call nor this function may return. */
static void exit_with_shadow_stack(bool after_aborts)
{
    long error = SYS_arch_prctl;

    __asm__ volatile("syscall"
                     : "+a"(error)
                     : "D"((long)ENABLE_FEATURES), "S"((long)SHADOW_STACK)
                     : "rcx", "r11", "memory");
    if (!error && after_aborts)
        abort_at_many_depths();
    _exit(error != 0);
}

static void probe(void)
{
    exit_with_shadow_stack(false);
}

static void abort_with_shadow_stack(void)
{
    exit_with_shadow_stack(true);
}

START_TEST(aborts_satisfy_a_real_shadow_stack)
{
    ck_assert_int_eq(run_child(abort_with_shadow_stack).status, 0);
}
END_TEST

void add_tests(void)
{
    add_test(aborts_satisfy_emulated_cet, 1);
    if (run_child(probe).status == 0)
        add_test(aborts_satisfy_a_real_shadow_stack, 1);
    else
        puts("This kernel or CPU has no shadow stacks, so they are only emulated.");
}
