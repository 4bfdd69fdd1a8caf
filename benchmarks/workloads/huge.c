#include "benchmarks/harness.h"

static long access_count = 100000;
static long *words;
static long rounds;

FERMATA_SAFE OUT_OF_LINE static void add_neighbours(long *pairs, long count)
{
    for (long i = 0; i + 1 < count; i += 2)
        pairs[i] = pairs[i + 1] + 1;
}

OUT_OF_LINE static void add_atomically(long *pairs, long count)
{
    __transaction_atomic {
        add_neighbours(pairs, count);
    }
}

static void setup(void)
{
    words = allocate((size_t)access_count, sizeof *words);
}

static void prepare_round(void)
{
    rounds++;
    for (long i = 0; i < access_count; i++)
        words[i] = rounds;
}

static uint64_t work(struct worker *worker)
{
    (void)worker;
    add_atomically(words, access_count);
    return (uint64_t)access_count;
}

static void check(void)
{
    for (long i = 0; i + 1 < access_count; i += 2)
        expect(words[i] == rounds + 1, "every word is written");
}

const struct workload workload = {
    .summary =
        "One transaction that makes many accesses, half of them writes, all to distinct words.",
    .parameters = {{"accesses", &access_count, 2, 1L << 30, NULL}},
    .setup = setup,
    .prepare_round = prepare_round,
    .work = work,
    .check = check,
};
