/*
 * Graph construction, after kernel 1 of SSCA#2 as STAMP has it: from a list of edges to adjacency
 * arrays of incoming edges. Each transaction touches a word or two of a large array.
 */
#include "benchmarks/harness.h"

#include <stdlib.h>
#include <string.h>

enum {
    LARGEST_CLIQUE = 8
};

struct edge {
    int from, to;
};

static long scale = 17;

static long vertex_count, edge_count;
static struct edge *edges;
static int *degree, *filled, *first_edge, *sources;
static uint64_t *expected_digest; /* of a vertex's sources, in any order */

static uint64_t digest(int source)
{
    uint64_t state = (uint64_t)source;

    return next_random(&state);
}

OUT_OF_LINE static void count_edge(int *of_target)
{
    __transaction_atomic {
        ++*of_target;
    }
}

OUT_OF_LINE static void add_edge(int *adjacent, int *length, int source)
{
    __transaction_atomic {
        adjacent[(*length)++] = source;
    }
}

static void generate_edge(int from, int to)
{
    edges[edge_count++] = (struct edge){from, to};
    expected_digest[to] += digest(from);
}

/* Cliques of random sizes, with links to vertices at growing distances, under a random numbering.
 */
static void setup(void)
{
    size_t vertices = (size_t)1 << scale;
    int *name = allocate(vertices, sizeof *name);

    vertex_count = (long)vertices;
    for (int i = 0; i < vertex_count; i++)
        name[i] = i;
    shuffle(name, vertices, sizeof *name);
    edges = allocate(vertices * LARGEST_CLIQUE, sizeof *edges);
    expected_digest = allocate(vertices, sizeof *expected_digest);
    for (long first = 0, end = 0; first < vertex_count; first = end) {
        end = first + 1 + random_below(&input_random, LARGEST_CLIQUE);
        end = end < vertex_count ? end : vertex_count;
        for (long from = first; from < end; from++) {
            long distance = 1L << random_below(&input_random, scale);

            for (long to = first; to < end; to++)
                generate_edge(name[from], name[to == from ? (from + distance) % vertex_count : to]);
        }
    }
    free(name);

    degree = allocate(vertices, sizeof *degree);
    filled = allocate(vertices, sizeof *filled);
    first_edge = allocate(vertices, sizeof *first_edge);
    sources = allocate((size_t)edge_count, sizeof *sources);
}

static void prepare_round(void)
{
    memset(degree, 0, (size_t)vertex_count * sizeof *degree);
    memset(filled, 0, (size_t)vertex_count * sizeof *filled);
    memset(sources, 0, (size_t)edge_count * sizeof *sources);
}

static uint64_t work(struct worker *worker)
{
    const struct edge *first = edges + share(edge_count, worker->index);
    const struct edge *end = edges + share(edge_count, worker->index + 1);

    for (const struct edge *edge = first; edge < end; edge++)
        count_edge(&degree[edge->to]);
    wait_for_all_workers();
    for (long vertex = 1; worker->index == 0 && vertex < vertex_count; vertex++)
        first_edge[vertex] = first_edge[vertex - 1] + degree[vertex - 1];
    wait_for_all_workers();
    for (const struct edge *edge = first; edge < end; edge++)
        add_edge(&sources[first_edge[edge->to]], &filled[edge->to], edge->from);
    return (uint64_t)(end - first);
}

static void check(void)
{
    for (long vertex = 0; vertex < vertex_count; vertex++) {
        uint64_t sum = 0;

        for (int i = 0; i < filled[vertex]; i++)
            sum += digest(sources[first_edge[vertex] + i]);
        expect(filled[vertex] == degree[vertex] && sum == expected_digest[vertex],
               "each vertex has exactly its incoming edges");
    }
}

const struct workload workload = {
    .summary = "Builds the adjacency arrays of a graph with 2^scale vertices.",
    .parameters = {{"scale", &scale, 2, 26, NULL}},
    .setup = setup,
    .prepare_round = prepare_round,
    .work = work,
    .check = check,
};
