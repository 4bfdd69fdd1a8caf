/* A sequential computation, once as plain code and once with the same code marked as tasks. */
#ifndef BENCHMARKS_ORDERED_KERNEL_H
#define BENCHMARKS_ORDERED_KERNEL_H

#include "benchmarks/harness.h"

#include <fermata/ordered.h>

struct kernel {
    void (*setup)(void);
    void (*reset)(void); /* before each run, off the clock */
    void (*run_plain)(void);
    void (*run_tasks)(void);
    uint64_t (*checksum)(void);
};

extern const struct kernel sparse, colouring, divide;

extern long task_count;
extern long work; /* steps of compute() in each task */

/* Decides, as often as --conflicts says, that a task depends on the last such task. */
bool draw_conflict(void);

/* Zeroed. Ends the program if memory has run out. */
void *allocate_array(long count, size_t size);

/* Stands for a task's arithmetic. Each step needs the one before, and takes about six cycles. */
FERMATA_SAFE static inline uint64_t compute(uint64_t value, long steps)
{
    for (long step = 0; step < steps; step++)
        value = (value ^ value >> 29) * UINT64_C(0x9e3779b97f4a7c15) + 1;
    return value;
}

static inline uint64_t fold(uint64_t sum, uint64_t value)
{
    return compute(sum ^ value, 1);
}

#endif
