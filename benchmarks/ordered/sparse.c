/*
 * Sparse updates through index arrays, as in a Gauss-Seidel sweep or a stochastic gradient descent.
 * Indices are random among far more cells than a window holds. A conflicting update has cell 0.
 */
#include "benchmarks/ordered/kernel.h"

enum {
    CELLS = 1 << 17
};

static uint64_t *cells;
static uint32_t *targets, *sources;

FERMATA_SAFE static inline bool update(size_t index, void *unused)
{
    uint64_t *target = &cells[targets[index]];

    (void)unused;
    *target = compute(*target + cells[sources[index]], work);
    return true;
}

static void setup(void)
{
    cells = allocate_array(CELLS, sizeof *cells);
    targets = allocate_array(task_count, sizeof *targets);
    sources = allocate_array(task_count, sizeof *sources);
    for (long i = 0; i < task_count; i++) {
        targets[i] = draw_conflict() ? 0 : (uint32_t)random_below(&input_random, CELLS);
        sources[i] = (uint32_t)random_below(&input_random, CELLS);
    }
}

static void reset(void)
{
    for (size_t i = 0; i < CELLS; i++)
        cells[i] = i;
}

static void run_plain(void)
{
    for (size_t i = 0; i < (size_t)task_count; i++)
        (void)update(i, NULL);
}

static void run_tasks(void)
{
    (void)fermata_ordered_for(0, (size_t)task_count, update, NULL);
}

static uint64_t checksum(void)
{
    uint64_t sum = 0;

    for (size_t i = 0; i < CELLS; i++)
        sum = fold(sum, cells[i]);
    return sum;
}

const struct kernel sparse = {setup, reset, run_plain, run_tasks, checksum};
