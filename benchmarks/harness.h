/*
 * What every benchmark shares: options, threads, rounds and the result line.
 *
 * A benchmark defines `workload`. Its transactions are plain __transaction_atomic blocks and it
 * links to the system libitm, so one binary serves every runtime.
 */
#ifndef BENCHMARKS_HARNESS_H
#define BENCHMARKS_HARNESS_H

#include <fermata/attributes.h>

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Keeps a block in a function of its own, so that the caller's loop variables stay in registers. */
#define OUT_OF_LINE __attribute__((noinline))

/* Set with --NAME=VALUE. With `choices` ("a|b"), the value is the index of the one named. */
struct parameter {
    const char *name;
    long *value;
    long least, most;
    const char *choices;
};

/* In the order of enum fermata_form. */
#define FORM_PARAMETER(variable)               \
    {                                          \
        "form", &(variable), 0, 0, "cop|plain" \
    }

struct worker {
    _Alignas(128) size_t index;
    uint64_t random;
    long tally; /* for the workload; kept from round to round */
};

struct workload {
    const char *summary;
    struct parameter parameters[8];
    void (*setup)(void);
    /* With this, a round is a fixed job, prepared here off the clock. Without, it is a fixed time.
     */
    void (*prepare_round)(void);
    /* Returns how many operations this worker completed. */
    uint64_t (*work)(struct worker *worker);
    /* Runs after each fixed job, or after the last fixed time. */
    void (*check)(void);
    /* Optional. Prints further members of the result line, each after a comma. */
    void (*report)(void);
};

extern const struct workload workload;

extern size_t worker_count;
extern uint64_t input_random; /* seeded; for generating inputs */
extern atomic_bool time_is_up;

static inline bool keep_working(void)
{
    return !atomic_load_explicit(&time_is_up, memory_order_relaxed);
}

/* SplitMix64. */
static inline uint64_t next_random(uint64_t *state)
{
    uint64_t z = *state += UINT64_C(0x9e3779b97f4a7c15);

    z = (z ^ z >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    z = (z ^ z >> 27) * UINT64_C(0x94d049bb133111eb);
    return z ^ z >> 31;
}

static inline long random_below(uint64_t *state, long bound)
{
    return (long)((next_random(state) >> 32) * (uint64_t)bound >> 32);
}

/* A worker's even share of `count` items is from share(count, index) up to share(count, index + 1).
 */
static inline long share(long count, size_t index)
{
    return count * (long)index / (long)worker_count;
}

void wait_for_all_workers(void);
long sum_of_tallies(void);
double seconds_now(void);

/* Shuffles with `input_random`. */
void shuffle(void *items, size_t count, size_t size);

/* Zeroed and aligned to a cache line. Ends the program if memory has run out. */
void *allocate(size_t count, size_t size);

/* Ends the program, with status 1, unless the condition holds. */
FERMATA_PURE void expect(bool condition, const char *what);

#endif
