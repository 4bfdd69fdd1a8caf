/* Opacity and serializability: staged interleavings first, then stress. */
#include "tests/support/support.h"

#include <string.h>

static _Alignas(256) long x, y, z;
static long stage, attempts;

static void read_x_then_y(void)
{
    __transaction_atomic {
        long first = x;

        if (bump(&attempts) == 1) {
            bump(&stage);
            if (backend_locks_reads())
                allow_time_for(&y);
            else
                await(&y, 1);
            nap(2000);
        }
        require(first == y);
    }
}

static void write_x_and_y(void)
{
    await(&stage, 1);
    __transaction_atomic {
        x = 1;
        y = 1;
    }
}

START_TEST(a_doomed_reader_never_gets_an_inconsistent_value)
{
    run_threads(read_x_then_y, write_x_and_y, NULL);
    /* Read locks hold up the writer, and mvcc may have the old value. */
    require(!backend_is_speculative() || backend_locks_reads() || backend_is("mvcc") ||
            attempts > 1);
}
END_TEST

static void write_and_cancel(void)
{
    __transaction_atomic {
        x = 1;
        bump(&stage);
        await(&attempts, 1);
        nap(2000);
        if (always())
            __transaction_cancel;
    }
}

static void read_during_the_write(void)
{
    await(&stage, 1);
    __transaction_atomic {
        bump(&attempts);
        require(x == 0);
    }
}

START_TEST(a_tentative_write_is_never_read)
{
    run_threads(write_and_cancel, read_during_the_write, NULL);
}
END_TEST

OPAQUE static void set_if_other_is_clear(long *own, const long *other)
{
    __transaction_atomic {
        long taken = *other;

        bump(&stage);
        await(&stage, 2);
        if (!taken)
            *own = 1;
    }
}

static void claim_x(void)
{
    set_if_other_is_clear(&x, &y);
}

static void claim_y(void)
{
    set_if_other_is_clear(&y, &x);
}

START_TEST(write_skew_is_prevented)
{
    run_threads(claim_x, claim_y, NULL);
    ck_assert_int_eq(x + y, 1);
}
END_TEST

static void read_then_turn_irrevocable(void)
{
    __transaction_relaxed {
        long seen = x;

        if (bump(&attempts) == 1) {
            bump(&stage);
            await_store(&y);
            nap(2000);
        }
        if (always())
            unsafe_call();
        require(seen == peek(&x));
    }
}

START_TEST(a_stale_transaction_restarts_to_turn_irrevocable)
{
    /* Without the wait, the writer has left its seat by then. */
    if (_i)
        setenv("FERMATA_PRIVATIZATION", "off", 1);
    run_threads(read_then_turn_irrevocable, write_x_and_y, NULL);
}
END_TEST

enum {
    ACCOUNTS = 24
};

static struct ledger {
    long balance[ACCOUNTS];
} bank;

PURE static long total_of(const struct ledger *ledger)
{
    long total = 0;

    for (int i = 0; i < ACCOUNTS; i++)
        total += ledger->balance[i];
    return total;
}

SAFE OPAQUE static void move(long from, long to)
{
    bank.balance[from] -= 3;
    bank.balance[to] += 3;
}

SAFE OPAQUE static void audit(bool by_copy)
{
    struct ledger copy = {0};

    if (by_copy)
        memcpy(&copy, &bank, sizeof copy);
    for (int i = 0; i < ACCOUNTS && !by_copy; i++)
        copy.balance[0] += bank.balance[i];
    require(total_of(&copy) == 0);
}

OPAQUE static void transact(long dice, long from, long to)
{
    if (dice < 50) {
        __transaction_atomic {
            move(from, to);
        }
    } else if (dice < 70) {
        __transaction_atomic {
            audit(dice % 2);
        }
    } else if (dice < 97) {
        __transaction_atomic {
            move(from, to);
            __transaction_atomic {
                bank.balance[from] += 1000;
                if (always())
                    __transaction_cancel;
            }
            bank.balance[to] += dice % 2;
            if (dice % 2)
                __transaction_cancel;
        }
    } else {
        __transaction_relaxed {
            bank.balance[from]--;
            if (always())
                unsafe_call();
            require(total_of(&bank) == -1);
            bank.balance[to]++;
        }
    }
}

static void bank_client(void)
{
    for (int i = 0; i < 150000; i++)
        transact(random_below(100), random_below(ACCOUNTS), random_below(ACCOUNTS));
}

START_TEST(a_mixed_load_conserves_the_total)
{
    run_copies(bank_client, _i ? 8 : 2);
    ck_assert_int_eq(total_of(&bank), 0);
}
END_TEST

/* Reads a stripe that others keep writing and undoing, so the load and the orec's check can part.
 */
static void flicker_or_watch(void)
{
    bool flickers = bump(&stage) % 2;

    for (int i = 0; i < 1000000; i++) {
        __transaction_atomic {
            require(x == 0);
            if (flickers) {
                poke(&z, x = 1);
                __transaction_cancel;
            }
        }
    }
}

START_TEST(an_undone_write_is_never_read)
{
    run_copies(flicker_or_watch, 2);
}
END_TEST

OPAQUE static void increment_slowly(void)
{
    __transaction_atomic {
        long seen = x;

        if (random_below(2000) == 0)
            nap(50);
        x = seen + 1;
    }
}

/* Bursts earn a lease, and the pauses, inside and outside transactions, get it revoked. */
static void increment_in_bursts(void)
{
    for (int burst = 0; burst < 300; burst++) {
        for (int i = 0; i < 500; i++)
            increment_slowly();
        nap(random_below(300));
    }
}

START_TEST(no_update_is_lost_when_a_lease_changes_hands)
{
    run_copies(increment_in_bursts, 4);
    ck_assert_int_eq(x, 4L * 300 * 500);
}
END_TEST

OPAQUE static void increment(void)
{
    __transaction_atomic {
        x++;
    }
}

static void increment_slowly_on_a_lease(void)
{
    for (int i = 0; i < 1000; i++)
        increment();
    __transaction_atomic {
        long seen = x;

        bump(&stage);
        allow_time_for(&attempts);
        x = seen + 1;
    }
}

static void increment_meanwhile(void)
{
    await(&stage, 1);
    increment();
    bump(&attempts);
}

START_TEST(a_lease_in_use_is_not_taken_away)
{
    run_threads(increment_slowly_on_a_lease, increment_meanwhile, NULL);
    ck_assert_int_eq(x, 1002);
}
END_TEST

static void visit_briefly(void)
{
    for (int i = 0; i < 2000; i++)
        increment();
}

static void send_visitors(void)
{
    for (int i = 0; i < 100; i++) {
        nap(3000);
        run_copies(visit_briefly, 1);
    }
    bump(&stage);
}

static void stay(void)
{
    for (; !peek(&stage); y++)
        increment();
}

START_TEST(no_update_is_lost_when_a_lone_thread_gets_company)
{
    run_threads(stay, send_visitors, NULL);
    ck_assert_int_eq(x, y + 100L * 2000);
}
END_TEST

void add_tests(void)
{
    add_test(a_doomed_reader_never_gets_an_inconsistent_value, 1);
    add_test(a_tentative_write_is_never_read, 1);
    add_test(write_skew_is_prevented, 1);
    add_test(a_stale_transaction_restarts_to_turn_irrevocable, 2);
    add_test(a_mixed_load_conserves_the_total, 2);
    add_test(an_undone_write_is_never_read, 1);
    add_test(no_update_is_lost_when_a_lease_changes_hands, 1);
    add_test(a_lease_in_use_is_not_taken_away, 1);
    add_test(no_update_is_lost_when_a_lone_thread_gets_company, 1);
}
