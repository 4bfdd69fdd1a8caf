#include "benchmarks/harness.h"

enum phase {
    SHORT,
    LONG,
    ALTERNATING,
};

enum {
    OWN_WORDS = 16,
    MIXING_STEPS = 2000,
    SHORT_PER_LONG = 512, /* which take about the same time */
};

static long phase = ALTERNATING;
static long long_count = 100000;
static _Alignas(128) long counter;
static long *own_counters;

OUT_OF_LINE static void increment(void)
{
    __transaction_atomic {
        counter++;
    }
}

FERMATA_PURE OUT_OF_LINE static uint64_t mix(uint64_t state)
{
    for (int i = 0; i < MIXING_STEPS; i++)
        state = next_random(&state);
    return state;
}

OUT_OF_LINE static void compute(long *own)
{
    __transaction_atomic {
        own[0]++;
        own[1] = (long)mix((uint64_t)own[1]);
    }
}

static void setup(void)
{
    own_counters = allocate(worker_count * OWN_WORDS, sizeof *own_counters);
}

static void prepare_round(void)
{
    counter = 0;
    for (size_t i = 0; i < worker_count; i++)
        own_counters[i * OWN_WORDS] = 0;
}

/* A round counts as one operation. */
static uint64_t work(struct worker *worker)
{
    long count = share(long_count, worker->index + 1) - share(long_count, worker->index);

    for (long i = 0; phase != LONG && i < count * SHORT_PER_LONG; i++)
        increment();
    wait_for_all_workers();
    for (long i = 0; phase != SHORT && i < count; i++)
        compute(&own_counters[worker->index * OWN_WORDS]);
    return worker->index == 0;
}

static void check(void)
{
    long computed = 0;

    for (size_t i = 0; i < worker_count; i++)
        computed += own_counters[i * OWN_WORDS];
    expect(counter == (phase == LONG ? 0 : long_count * SHORT_PER_LONG), "no increment is lost");
    expect(computed == (phase == SHORT ? 0 : long_count), "no computation is lost");
}

const struct workload workload = {
    .summary = "Tiny conflicting transactions, which favour a lock, then long disjoint ones.",
    .parameters = {{"phase", &phase, 0, 0, "short|long|both"},
                   {"transactions", &long_count, 1, 1 << 24, NULL}},
    .setup = setup,
    .prepare_round = prepare_round,
    .work = work,
    .check = check,
};
