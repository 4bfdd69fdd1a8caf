#include "benchmarks/harness.h"

/* GCC deletes an empty block, so this makes the two calls that it emits for a read-only one. */
uint32_t begin_transaction(uint32_t properties, ...) __asm__("_ITM_beginTransaction")
    __attribute__((returns_twice));
void commit_transaction(void) __asm__("_ITM_commitTransaction");

enum {
    READ_ONLY_BLOCK = 0x402b,
    RUN_A_PATH = 0x3,
};

static uint64_t work(struct worker *worker)
{
    uint64_t done = 0;

    for (; keep_working(); done++) {
        uint32_t action = begin_transaction(READ_ONLY_BLOCK);

        commit_transaction();
        if (!(action & RUN_A_PATH))
            worker->tally++;
    }
    return done;
}

static void check(void)
{
    expect(sum_of_tallies() == 0, "every begin chose a code path");
}

const struct workload workload = {
    .summary = "Transactions that do nothing.",
    .work = work,
    .check = check,
};
