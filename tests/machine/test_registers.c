/* A restart or a cancel gives back every register that a callee must preserve. */
#include "tests/support/raw_abi.h"

/* The frame pointer is left out: transact() cannot return without it. */
/* clang-format off */
#ifdef __x86_64__
#define EACH_REGISTER(DO)                                                          \
    DO(long, "r", rbx) DO(long, "r", r12) DO(long, "r", r13) DO(long, "r", r14)    \
    DO(long, "r", r15)
#else
#define EACH_REGISTER(DO)                                                          \
    DO(long, "r", x19) DO(long, "r", x20) DO(long, "r", x21) DO(long, "r", x22)    \
    DO(long, "r", x23) DO(long, "r", x24) DO(long, "r", x25) DO(long, "r", x26)    \
    DO(long, "r", x27) DO(long, "r", x28)                                          \
    DO(double, "w", d8) DO(double, "w", d9) DO(double, "w", d10)                   \
    DO(double, "w", d11) DO(double, "w", d12) DO(double, "w", d13)                 \
    DO(double, "w", d14) DO(double, "w", d15)
#endif
/* clang-format on */

/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define FILL(type, constraint, name)                   \
    register type name __asm__(#name) = (type)++value; \
    __asm__ volatile("" : "+" constraint(name));
#define CHECK(type, constraint, name)            \
    __asm__ volatile("" : "+" constraint(name)); \
    require(name == (type)++value);
/* NOLINTEND(bugprone-macro-parentheses) */

static long attempts;

OPAQUE static void spoil_registers_and_abort(_ITM_abortReason reason)
{
    long value = 2000;

    EACH_REGISTER(FILL)
    _ITM_abortTransaction(reason);
}

/* An array of unknown length makes the compiler rely on the frame pointer. */
OPAQUE static void transact(_ITM_abortReason reason, size_t length)
{
    volatile char array[length];

    array[0] = 1;
    TRANSACTION {
        if (bump(&attempts) == 1)
            spoil_registers_and_abort(reason);
        end_transaction(true);
    }
    require(array[0] == 1);
}

OPAQUE static void keep_registers_across(_ITM_abortReason reason)
{
    long value = 1000;

    attempts = 0;
    EACH_REGISTER(FILL)
    transact(reason, 64);
    value = 1000;
    EACH_REGISTER(CHECK)
    require(attempts == (reason == userRetry ? 2 : 1));
}

/* A thread's first begin takes its checkpoint on the stack, and later ones in the descriptor. */
START_TEST(an_outermost_transaction_keeps_registers)
{
    for (int i = 0; i < 2; i++)
        keep_registers_across(_i ? userRetry : userAbort);
}
END_TEST

START_TEST(a_nested_transaction_keeps_registers)
{
    TRANSACTION {
        keep_registers_across(userAbort);
        end_transaction(true);
    }
}
END_TEST

void add_tests(void)
{
    add_test(an_outermost_transaction_keeps_registers, 2);
    add_test(a_nested_transaction_keeps_registers, 1);
}
