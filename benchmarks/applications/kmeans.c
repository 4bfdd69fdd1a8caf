/*
 * Clustering, after STAMP's kmeans. Finding a point's nearest centre is private work, and a
 * transaction adds the point to that centre's sums.
 *
 * Coordinates are whole numbers, so the sums are exact and the result cannot depend on their order.
 */
#include "benchmarks/harness.h"

#include <fermata/commute.h>

#include <float.h>
#include <string.h>

enum {
    DIMENSIONS = 32,
    MOST_CLUSTERS = 64,
    POINTS_PER_CLAIM = 3,
};

struct point {
    float at[DIMENSIONS];
};

struct sums {
    _Alignas(64) long count;
    float at[DIMENSIONS];
};

static long point_count = 32768;
static long cluster_count = 15;
static long iterations = 4;

static struct point *points;
static struct point centres[MOST_CLUSTERS], expected[MOST_CLUSTERS];
static struct sums sums[MOST_CLUSTERS];
static _Alignas(128) long next_point;

static long nearest(const struct point *point)
{
    float least = FLT_MAX;
    long best = 0;

    for (long cluster = 0; cluster < cluster_count; cluster++) {
        float distance = 0;

        for (int i = 0; i < DIMENSIONS; i++) {
            float difference = point->at[i] - centres[cluster].at[i];
            distance += difference * difference;
        }
        if (distance < least) {
            least = distance;
            best = cluster;
        }
    }
    return best;
}

FERMATA_SAFE OUT_OF_LINE static void add(struct sums *to, const struct point *point)
{
    to->count++;
    for (int i = 0; i < DIMENSIONS; i++)
        to->at[i] += point->at[i];
}

#ifdef COMMUTING
/* The runtime's copy is aligned as by malloc(), which is less than the structure asks for. */
static void add_to_copy(void *value, const void *point)
{
    struct sums copy;

    memcpy(&copy, value, sizeof copy);
    add(&copy, point);
    memcpy(value, &copy, sizeof copy);
}
#endif

OUT_OF_LINE static void add_atomically(struct sums *to, const struct point *point)
{
    __transaction_atomic {
#ifdef COMMUTING
        fermata_commute(to, sizeof *to, add_to_copy, point, sizeof *point);
#else
        add(to, point);
#endif
    }
}

OUT_OF_LINE static long claim_points(void)
{
    __transaction_atomic {
        next_point += POINTS_PER_CLAIM;
        return next_point - POINTS_PER_CLAIM;
    }
}

static void move_centres(void)
{
    for (long cluster = 0; cluster < cluster_count; cluster++)
        for (int i = 0; i < DIMENSIONS && sums[cluster].count > 0; i++)
            centres[cluster].at[i] = sums[cluster].at[i] / (float)sums[cluster].count;
    memset(sums, 0, sizeof sums);
    next_point = 0;
}

static void prepare_round(void)
{
    memcpy(centres, points, (size_t)cluster_count * sizeof *points);
}

static void setup(void)
{
    points = allocate((size_t)point_count, sizeof *points);
    for (long p = 0; p < point_count; p++) {
        uint64_t blob = (uint64_t)random_below(&input_random, 16);

        for (int i = 0; i < DIMENSIONS; i++)
            points[p].at[i] = (float)(random_below(&blob, 40) + random_below(&input_random, 24));
    }

    prepare_round();
    for (long iteration = 0; iteration < iterations; iteration++) {
        for (long p = 0; p < point_count; p++)
            add(&sums[nearest(&points[p])], &points[p]);
        move_centres();
    }
    memcpy(expected, centres, sizeof centres);
}

static uint64_t work(struct worker *worker)
{
    uint64_t done = 0;

    for (long iteration = 0; iteration < iterations; iteration++) {
        for (long first; (first = claim_points()) < point_count;)
            for (long p = first; p < first + POINTS_PER_CLAIM && p < point_count; p++, done++)
                add_atomically(&sums[nearest(&points[p])], &points[p]);
        wait_for_all_workers();
        if (worker->index == 0)
            move_centres();
        wait_for_all_workers();
    }
    return done;
}

static void check(void)
{
    for (long cluster = 0; cluster < cluster_count; cluster++)
        for (int i = 0; i < DIMENSIONS; i++)
            expect(centres[cluster].at[i] == expected[cluster].at[i],
                   "the centres are those of a sequential run");
}

const struct workload workload = {
    .summary = "K-means clustering of points in 32 dimensions.",
    /* At most 2^18 points with coordinates below 2^6 keep the sums within a float's 24 bits. */
    .parameters = {{"points", &point_count, MOST_CLUSTERS, 1 << 18, NULL},
                   {"clusters", &cluster_count, 1, MOST_CLUSTERS, NULL},
                   {"iterations", &iterations, 1, 1000, NULL}},
    .setup = setup,
    .prepare_round = prepare_round,
    .work = work,
    .check = check,
};
