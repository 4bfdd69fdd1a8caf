#include "benchmarks/harness.h"
#include "benchmarks/increment.h"

static _Alignas(128) long counter;

OUT_OF_LINE static void increment(void)
{
    __transaction_atomic {
        INCREMENT(&counter);
    }
}

static uint64_t work(struct worker *worker)
{
    uint64_t done = 0;

    for (; keep_working(); done++)
        increment();
    worker->tally += (long)done;
    return done;
}

static void check(void)
{
    expect(counter == sum_of_tallies(), "no increment is lost");
}

const struct workload workload = {
    .summary = "Every transaction increments the same counter.",
    .work = work,
    .check = check,
};
