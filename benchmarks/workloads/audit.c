#include "benchmarks/harness.h"

#include <stdio.h>

enum {
    OPENING_BALANCE = 1000
};

static long account_count = 100000;
static long writes;

static long *accounts;

/* Only worker 0 uses these. */
static struct {
    _Alignas(128) long attempts, audits, aborted;
    double seconds, worst_seconds;
} auditor;

OUT_OF_LINE static void transfer(long *from, long *to)
{
    __transaction_atomic {
        *from -= 1;
        *to += 1;
    }
}

FERMATA_PURE OUT_OF_LINE static void count_attempt(void)
{
    auditor.attempts++;
}

OUT_OF_LINE static long total_balance(long *balances, long count, bool levy)
{
    __transaction_atomic {
        long total = 0;

        count_attempt();
        for (long i = 0; i < count; i++)
            total += balances[i];
        if (levy) {
            balances[0] += 1;
            balances[count - 1] -= 1;
        }
        return total;
    }
}

static void audit(void)
{
    double start = seconds_now();

    auditor.attempts = 0;
    expect(total_balance(accounts, account_count, writes) == account_count * OPENING_BALANCE,
           "an audit finds the total");

    double seconds = seconds_now() - start;
    auditor.audits++;
    auditor.aborted += auditor.attempts > 1;
    auditor.seconds += seconds;
    if (seconds > auditor.worst_seconds)
        auditor.worst_seconds = seconds;
}

static void setup(void)
{
    accounts = allocate((size_t)account_count, sizeof *accounts);
    for (long i = 0; i < account_count; i++)
        accounts[i] = OPENING_BALANCE;
}

/* The throughput is that of the transfers. */
static uint64_t work(struct worker *worker)
{
    uint64_t done = 0;

    if (worker->index == 0) {
        do
            audit();
        while (keep_working());
    }
    for (; keep_working(); done++)
        transfer(&accounts[random_below(&worker->random, account_count)],
                 &accounts[random_below(&worker->random, account_count)]);
    return done;
}

static void report(void)
{
    printf(", \"audits\": %ld, \"aborted_audits\": %ld, \"mean_ms\": %.6g, \"worst_ms\": %.6g",
           auditor.audits, auditor.aborted, 1e3 * auditor.seconds / (double)auditor.audits,
           1e3 * auditor.worst_seconds);
}

const struct workload workload = {
    .summary = "One thread adds up all accounts in one transaction, and the others make transfers.",
    .parameters = {{"accounts", &account_count, 2, 1 << 28, NULL},
                   {"audit", &writes, 0, 0, "read-only|writing"}},
    .setup = setup,
    .work = work,
    .check = audit,
    .report = report,
};
