#include "benchmarks/harness.h"

enum access {
    READ_WRITE,
    READ,
    WRITE,
};

enum {
    OPENING_BALANCE = 1000
};

static long account_count = 4096;
static long access = READ_WRITE;
static long disjoint;

static long *accounts;

OUT_OF_LINE static void transfer(long *from, long *to, long amount)
{
    __transaction_atomic {
        *from -= amount;
        *to += amount;
    }
}

OUT_OF_LINE static long joint_balance(const long *one, const long *other)
{
    __transaction_atomic {
        return *one + *other;
    }
}

OUT_OF_LINE static void split(long *one, long *other, long amount)
{
    __transaction_atomic {
        *one = OPENING_BALANCE + amount;
        *other = OPENING_BALANCE - amount;
    }
}

static void setup(void)
{
    expect(!disjoint || account_count >= 4 * (long)worker_count, "each thread has four accounts");
    accounts = allocate((size_t)account_count, sizeof *accounts);
    for (long i = 0; i < account_count; i++)
        accounts[i] = OPENING_BALANCE;
}

static uint64_t work(struct worker *worker)
{
    long first = disjoint ? share(account_count, worker->index) : 0;
    long count = disjoint ? share(account_count, worker->index + 1) - first : account_count;
    long *own = accounts + first;
    uint64_t done = 0;

    for (; keep_working(); done++) {
        long one = random_below(&worker->random, count);
        long other = random_below(&worker->random, count);

        if (access == READ_WRITE)
            transfer(&own[one], &own[other], 1 + other % 8);
        else if (access == READ)
            worker->tally += joint_balance(&own[one], &own[other]) != 2L * OPENING_BALANCE;
        else
            split(&own[one / 2], &own[count - 1 - one / 2], other);
    }
    return done;
}

static void check(void)
{
    long total = 0;

    for (long i = 0; i < account_count; i++)
        total += accounts[i];
    expect(total == account_count * OPENING_BALANCE, "the total is conserved");
    expect(sum_of_tallies() == 0, "every read saw the opening balances");
}

const struct workload workload = {
    .summary = "Each transaction reads, writes or updates two random accounts.",
    .parameters = {{"accounts", &account_count, 4, 1 << 28, NULL},
                   {"access", &access, 0, 0, "read-write|read|write"},
                   {"sharing", &disjoint, 0, 0, "conflicting|disjoint"}},
    .setup = setup,
    .work = work,
    .check = check,
};
