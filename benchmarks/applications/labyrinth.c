/*
 * Maze routing by Lee's algorithm, after STAMP's labyrinth. One long transaction copies the grid,
 * finds a shortest path in the copy, and claims its cells if they are still free. The copy is made
 * by pure code, which takes the place of STAMP's early release.
 */
#include "benchmarks/harness.h"

#include <string.h>

enum {
    LAYERS = 3,
    FREE = 0,
    WALL = -1,
};

enum outcome {
    PENDING,
    ROUTED,
    UNROUTABLE,
};

struct net {
    int from, to;
    int length; /* the cells between the two */
    enum outcome outcome;
};

struct scratch {
    int *distance; /* the copy: negative where taken, else the steps from the source plus one */
    int *cells;    /* the search's queue, and then the path */
};

static long side = 128;
static long net_count = 128;

/* The grid has a wall all round. A cell holds the number of its net, from 1. */
static int cell_count;
static int steps[6];
static int *grid, *empty_grid;
static struct net *nets;
static struct scratch *scratches;
static _Alignas(128) long next_net;

static bool expand(const struct scratch *scratch, int from, int to)
{
    int *distance = scratch->distance;
    int end = 0;

    distance[from] = 1;
    distance[to] = 0;
    scratch->cells[end++] = from;
    for (int next = 0; next < end && distance[to] == 0; next++) {
        int cell = scratch->cells[next];

        for (int i = 0; i < 6; i++) {
            if (distance[cell + steps[i]] == 0) {
                distance[cell + steps[i]] = distance[cell] + 1;
                scratch->cells[end++] = cell + steps[i];
            }
        }
    }
    return distance[to] > 0;
}

/* Returns the number of cells between the ends, which it leaves in `cells`, or -1. */
FERMATA_PURE OUT_OF_LINE static int find_path(const struct scratch *scratch, const struct net *net)
{
    int *distance = scratch->distance;
    int length = 0;

    for (int cell = 0; cell < cell_count; cell++)
        distance[cell] = -(__atomic_load_n(&grid[cell], __ATOMIC_RELAXED) != FREE);
    if (!expand(scratch, net->from, net->to))
        return -1;
    for (int cell = net->to; distance[cell] > 2; scratch->cells[length++] = cell) {
        int i = 0;

        while (distance[cell + steps[i]] != distance[cell] - 1)
            i++;
        cell += steps[i];
    }
    return length;
}

FERMATA_PURE static int *path_cell(const struct scratch *scratch, int index)
{
    return &grid[scratch->cells[index]];
}

FERMATA_SAFE OUT_OF_LINE static enum outcome route(const struct scratch *scratch, struct net *net,
                                                   int number)
{
    int length = find_path(scratch, net);

    if (length < 0)
        return UNROUTABLE;
    for (int i = 0; i < length; i++)
        if (*path_cell(scratch, i) != FREE)
            return PENDING;
    for (int i = 0; i < length; i++)
        *path_cell(scratch, i) = number;
    net->length = length;
    return ROUTED;
}

OUT_OF_LINE static enum outcome route_atomically(const struct scratch *scratch, struct net *net,
                                                 int number)
{
    __transaction_atomic {
        return route(scratch, net, number);
    }
}

OUT_OF_LINE static long claim_net(void)
{
    __transaction_atomic {
        return next_net++;
    }
}

static int place_pin(int number)
{
    for (;;) {
        int cell = (int)random_below(&input_random, cell_count);

        if (empty_grid[cell] == FREE) {
            empty_grid[cell] = number;
            return cell;
        }
    }
}

static void setup(void)
{
    int row = (int)side + 2;
    int layer = row * row;

    expect(2 * net_count <= side * side, "the grid has room for the pins");
    cell_count = layer * (LAYERS + 2);
    memcpy(steps, (int[]){1, -1, row, -row, layer, -layer}, sizeof steps);
    grid = allocate((size_t)cell_count, sizeof *grid);
    empty_grid = allocate((size_t)cell_count, sizeof *grid);
    for (int cell = 0; cell < cell_count; cell++) {
        int x = cell % row;
        int y = cell / row % row;
        int z = cell / layer;

        if (x == 0 || x > side || y == 0 || y > side || z == 0 || z > LAYERS)
            empty_grid[cell] = WALL;
    }

    nets = allocate((size_t)net_count, sizeof *nets);
    for (int i = 0; i < net_count; i++) {
        nets[i].from = place_pin(i + 1);
        nets[i].to = place_pin(i + 1);
    }
    scratches = allocate(worker_count, sizeof *scratches);
    for (size_t i = 0; i < worker_count; i++) {
        scratches[i].distance = allocate((size_t)cell_count, sizeof(int));
        scratches[i].cells = allocate((size_t)cell_count, sizeof(int));
    }
}

static void prepare_round(void)
{
    memcpy(grid, empty_grid, (size_t)cell_count * sizeof *grid);
    for (long i = 0; i < net_count; i++) {
        nets[i].length = 0;
        nets[i].outcome = PENDING;
    }
    next_net = 0;
}

static uint64_t work(struct worker *worker)
{
    uint64_t done = 0;

    for (long i; (i = claim_net()) < net_count; done++) {
        enum outcome outcome;

        do
            outcome = route_atomically(&scratches[worker->index], &nets[i], (int)i + 1);
        while (outcome == PENDING);
        nets[i].outcome = outcome;
    }
    return done;
}

/* Follows a net's cells from one end, erasing them. A shortest path never touches itself. */
static void erase_path(const struct net *net, int number)
{
    int cell = net->from;

    for (int left = net->length; left >= 0; left--) {
        int i = 0;

        grid[cell] = WALL;
        while (i < 5 && grid[cell + steps[i]] != number)
            i++;
        cell += steps[i];
        expect(grid[cell] == number, "a path is unbroken");
    }
    expect(cell == net->to, "a path joins its pins");
}

static void check(void)
{
    long routed = 0;

    for (int i = 0; i < net_count; i++) {
        expect(nets[i].outcome != PENDING, "every net is tried");
        routed += nets[i].outcome == ROUTED;
        if (nets[i].outcome == ROUTED)
            erase_path(&nets[i], i + 1);
    }
    for (int cell = 0; cell < cell_count; cell++)
        expect(grid[cell] <= FREE || empty_grid[cell] > 0, "no cell is left from a failed attempt");
    expect(routed > 0, "some net is routed");
}

const struct workload workload = {
    .summary = "Routes nets through a grid of three layers.",
    .parameters = {{"side", &side, 4, 2048, NULL}, {"nets", &net_count, 1, 1 << 16, NULL}},
    .setup = setup,
    .prepare_round = prepare_round,
    .work = work,
    .check = check,
};
