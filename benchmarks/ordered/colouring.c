/*
 * Greedy graph colouring, in the order of the vertices. With --work=0 each takes the first colour
 * that its neighbours leave. Otherwise it scores the first few and takes the best, as frequency
 * assignment and register allocation do. Edges go to random earlier vertices, and a conflicting
 * vertex also has one to the last such vertex.
 */
#include "benchmarks/ordered/kernel.h"

#include <string.h>

enum {
    DEGREE = 4, /* edges to earlier vertices; the mean degree is twice this */
    CANDIDATES = 4,
};

static uint32_t (*neighbours)[DEGREE];
static uint8_t *colours; /* 0 until a vertex has one */

FERMATA_SAFE static inline bool colour(size_t vertex, void *unused)
{
    uint64_t taken = 1;
    uint64_t best_score = 0;
    long steps = work / CANDIDATES;
    int best = 0;

    (void)unused;
    for (int i = 0; i < DEGREE; i++)
        taken |= UINT64_C(1) << colours[neighbours[vertex][i]];
    for (int i = 0; i < (steps > 0 ? CANDIDATES : 1); i++) {
        int candidate = __builtin_ctzll(~taken);
        uint64_t score = compute(taken + vertex + best_score, steps);

        if (score >= best_score) {
            best_score = score;
            best = candidate;
        }
        taken |= UINT64_C(1) << candidate;
    }
    colours[vertex] = (uint8_t)best;
    return true;
}

static void setup(void)
{
    uint32_t last_conflict = 0;

    neighbours = allocate_array(task_count, sizeof *neighbours);
    colours = allocate_array(task_count, sizeof *colours);
    for (long vertex = 1; vertex < task_count; vertex++) {
        for (int i = 0; i < DEGREE; i++)
            neighbours[vertex][i] = (uint32_t)random_below(&input_random, vertex);
        if (draw_conflict()) {
            neighbours[vertex][0] = last_conflict;
            last_conflict = (uint32_t)vertex;
        }
    }
}

static void reset(void)
{
    memset(colours, 0, (size_t)task_count);
}

static void run_plain(void)
{
    for (size_t vertex = 0; vertex < (size_t)task_count; vertex++)
        (void)colour(vertex, NULL);
}

static void run_tasks(void)
{
    (void)fermata_ordered_for(0, (size_t)task_count, colour, NULL);
}

static uint64_t checksum(void)
{
    uint64_t sum = 0;

    for (long vertex = 1; vertex < task_count; vertex++) {
        for (int i = 0; i < DEGREE; i++)
            expect(colours[vertex] != colours[neighbours[vertex][i]], "neighbours differ");
        sum = fold(sum, colours[vertex]);
    }
    return sum;
}

const struct kernel colouring = {setup, reset, run_plain, run_tasks, checksum};
