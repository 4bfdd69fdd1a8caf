/* Who waits and who aborts under each contention manager, and that everyone commits in the end. */
#include "tests/support/counted.h"

enum {
    MANAGERS = 9,
    ACCOUNTS = 4096,
};

static _Alignas(256) long x, y;
_Alignas(256) long unrelated; /* not static, or GCC would know its value */
static long accounts[ACCOUNTS];
static long started, holding, holder_attempts, finder_attempts, done;

static void use_manager(const char *name)
{
    ck_assert_int_ge(fermata_set_manager(name), 0);
}

/* Only there can a test stop a transaction while it holds something. */
static bool locks_at_first_write(void)
{
    return backend_is("eager") || backend_is("mvcc") || backend_locks_reads();
}

enum outcome {
    HOLDER_ABORTS,
    FINDER_ABORTS,
    FINDER_WAITS,
};

static const struct duel {
    const char *manager;
    bool finder_is_older;
    long finder_reads, holder_reads;
    enum outcome outcome;
} duels[] = {
    {"passive", true, 0, 0, FINDER_ABORTS},       {"aggressive", false, 0, 0, HOLDER_ABORTS},
    {"polite", false, 0, 0, HOLDER_ABORTS},       {"priority", true, 0, 0, HOLDER_ABORTS},
    {"priority", false, 0, 0, FINDER_WAITS},      {"karma", false, ACCOUNTS, 0, HOLDER_ABORTS},
    {"karma", false, 0, ACCOUNTS, HOLDER_ABORTS}, /* once it has waited enough */
    {"polka", false, ACCOUNTS, 0, HOLDER_ABORTS}, {"eruption", false, ACCOUNTS, 0, HOLDER_ABORTS},
    {"barge", true, 0, 0, HOLDER_ABORTS},         {"barge", false, 0, 0, FINDER_ABORTS},
};

static const struct duel *duel;

SAFE OPAQUE static long sum_of_accounts(long count)
{
    long sum = 0;

    for (long i = 0; i < count; i++)
        sum += accounts[i];
    return sum;
}

PURE static bool holder_may_end(enum outcome outcome)
{
    if (outcome == FINDER_WAITS && counted("conflicts") > 0) {
        nap(20000);
        return true;
    }
    nap(100);
    return outcome == FINDER_ABORTS && counted("aborts.write_conflict") > 0;
}

SAFE OPAQUE static void pass_a_barrier(void)
{
    require(unrelated == 0);
}

/* Stays until the expected outcome has come about, so any other is a time-out. */
static void hold_x(void)
{
    const struct duel own = *duel;

    await(&started, own.finder_is_older);
    __transaction_atomic {
        x += 1 + sum_of_accounts(own.holder_reads);
        if (bump(&holder_attempts) == 1) {
            bump(&holding);
            while (!holder_may_end(own.outcome))
                pass_a_barrier();
        }
    }
}

SAFE OPAQUE static void set_x(long value)
{
    x = value;
}

static void find_x_held(void)
{
    const struct duel own = *duel;

    await(&holding, !own.finder_is_older);
    __transaction_atomic {
        long sum = sum_of_accounts(own.finder_reads);

        if (bump(&finder_attempts) == 1) {
            bump(&started);
            await(&holding, 1);
            nap(11000); /* old enough to barge */
        }
        set_x(10 + sum);
    }
}

START_TEST(each_manager_follows_its_rule)
{
    duel = &duels[_i];
    if (!locks_at_first_write())
        return;
    use_manager(duel->manager);
    run_threads(hold_x, find_x_held, NULL);
    require(x == 10 || x == 11);
    require((holder_attempts > 1) == (duel->outcome == HOLDER_ABORTS));
    require((counted("aborts.remote") > 0) == (duel->outcome == HOLDER_ABORTS));
    require(duel->outcome != FINDER_ABORTS || finder_attempts > 1);
    require(duel->outcome != FINDER_WAITS || finder_attempts == 1);
}
END_TEST

static void write_both_in_own_order(void)
{
    bool x_first = bump(&started) == 1;
    long *first = x_first ? &x : &y;
    long *second = x_first ? &y : &x;

    __transaction_atomic {
        ++*first;
        bump(&holding);
        await(&holding, backend_is("tml") ? 1 : 2);
        ++*second;
    }
}

START_TEST(writers_that_lock_in_opposite_orders_both_commit)
{
    use_manager(fermata_manager_name((unsigned)_i));
    run_copies(write_both_in_own_order, 2);
    require(x == 2 && y == 2);
    /* The default never gives up a stall there, so only the search for a cycle ends it. */
    require(_i > 0 || !backend_locks_reads() ||
            counted("aborts.deadlock") + counted("aborts.remote"));
}
END_TEST

static void read_x_until_a_writer_stalls(void)
{
    __transaction_atomic {
        long seen = x;

        bump(&holder_attempts);
        while (counted("conflicts") == 0)
            nap(100);
        nap(20000);
        require(seen == peek(&x));
    }
}

static void write_x_behind_the_reader(void)
{
    await(&holder_attempts, 1);
    __transaction_atomic {
        bump(&finder_attempts);
        x++;
    }
}

START_TEST(a_writer_stalls_behind_a_visible_reader)
{
    if (!backend_locks_reads())
        return;
    fermata_time_transactions(true);
    run_threads(read_x_until_a_writer_stalls, write_x_behind_the_reader, NULL);
    require(x == 1 && holder_attempts == 1 && finder_attempts == 1);
    require(counted("stall_ns") > 0 && counted("wasted_ns") == 0);
}
END_TEST

OPAQUE static void transfer(long from, long to)
{
    __transaction_atomic {
        accounts[from]--;
        accounts[to]++;
    }
}

static void keep_transferring(void)
{
    for (; !peek(&done); bump(&started))
        transfer(random_below(8), random_below(ACCOUNTS));
}

OPAQUE static void audit_and_levy(void)
{
    __transaction_atomic {
        bump(&finder_attempts);
        require(sum_of_accounts(ACCOUNTS) == 0);
        nap(200);
        accounts[0]++;
        accounts[1]--;
    }
}

static void run_long_transactions(void)
{
    await(&started, 100);
    for (int i = 0; i < 3; i++) {
        poke(&finder_attempts, 0);
        audit_and_levy();
        require(finder_attempts <= 9);
    }
    bump(&done);
}

START_TEST(a_long_transaction_commits_among_short_writers)
{
    use_manager(fermata_manager_name((unsigned)_i));
    run_threads(run_long_transactions, keep_transferring, keep_transferring, NULL);
    require(sum_of_accounts(ACCOUNTS) == 0);
}
END_TEST

void add_tests(void)
{
    add_test(each_manager_follows_its_rule, COUNT_OF(duels));
    add_test(writers_that_lock_in_opposite_orders_both_commit, MANAGERS);
    add_test(a_writer_stalls_behind_a_visible_reader, 1);
    add_test(a_long_transaction_commits_among_short_writers, MANAGERS);
}
