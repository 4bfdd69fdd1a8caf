#include "benchmarks/harness.h"
#include "benchmarks/increment.h"

#include <math.h>

enum {
    SIDE = 256,
    CELLS = SIDE * SIDE,
    POINTS = 128,
};

static long hits[CELLS];

FERMATA_PURE static long cell_at(const long *cells, int index)
{
    return cells[index];
}

FERMATA_SAFE OUT_OF_LINE static void mark_each(const long *cells)
{
    for (int i = 0; i < POINTS; i++)
        INCREMENT(&hits[cell_at(cells, i)]);
}

OUT_OF_LINE static void mark_atomically(const long *cells)
{
    __transaction_atomic {
        mark_each(cells);
    }
}

static uint64_t work(struct worker *worker)
{
    long cells[POINTS];
    uint64_t done = 0;

    for (; keep_working(); done++) {
        for (int i = 0; i < POINTS; i++)
            cells[i] = random_below(&worker->random, CELLS);
        mark_atomically(cells);
    }
    worker->tally += (long)done * POINTS;
    return done;
}

static void check(void)
{
    long total = 0;
    long inside = 0;

    for (int y = 0; y < SIDE; y++) {
        for (int x = 0; x < SIDE; x++) {
            total += hits[y * SIDE + x];
            inside += hypot(x + 0.5, y + 0.5) < SIDE ? hits[y * SIDE + x] : 0;
        }
    }
    expect(total == sum_of_tallies(), "no point is lost");
    /* The grid's own error, and eight standard deviations. */
    expect(total == 0 || fabs(4.0 * (double)inside / (double)total - M_PI) <
                             0.002 + 13.2 / sqrt((double)total),
           "the estimate is near pi");
}

const struct workload workload = {
    .summary = "Monte Carlo pi: each transaction drops 128 points on a shared 256x256 grid.",
    .work = work,
    .check = check,
};
