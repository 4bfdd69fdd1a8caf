#include "benchmarks/harness.h"

#include <stdlib.h>

struct node {
    long key;
    struct node *next;
};

static long size = 4096;
static long update_share = 20;
static struct node **buckets;

FERMATA_SAFE static struct node **place_of(struct node **link, long key)
{
    while (*link && (*link)->key != key)
        link = &(*link)->next;
    return link;
}

static struct node **bucket_of(long key)
{
    return &buckets[((uint64_t)key * UINT64_C(0x9e3779b97f4a7c15) >> 32) * (uint64_t)size >> 32];
}

OUT_OF_LINE static bool contains(struct node **bucket, long key)
{
    __transaction_atomic {
        return *place_of(bucket, key) != NULL;
    }
}

OUT_OF_LINE static bool insert(struct node **bucket, long key)
{
    __transaction_atomic {
        struct node **link = place_of(bucket, key);
        struct node *node = *link ? NULL : malloc(sizeof *node);

        if (node) {
            *node = (struct node){key, NULL};
            *link = node;
        }
        return node != NULL;
    }
}

OUT_OF_LINE static bool erase(struct node **bucket, long key)
{
    __transaction_atomic {
        struct node **link = place_of(bucket, key);
        struct node *node = *link;

        if (!node)
            return false;
        *link = node->next;
        free(node);
        return true;
    }
}

static void setup(void)
{
    buckets = allocate((size_t)size, sizeof(struct node *));
    for (long count = 0; count < size;) {
        long key = random_below(&input_random, 2 * size);
        count += insert(bucket_of(key), key);
    }
}

static uint64_t work(struct worker *worker)
{
    uint64_t done = 0;

    for (; keep_working(); done++) {
        long key = random_below(&worker->random, 2 * size);
        long dice = random_below(&worker->random, 200);

        if (dice < update_share)
            worker->tally += insert(bucket_of(key), key);
        else if (dice < 2 * update_share)
            worker->tally -= erase(bucket_of(key), key);
        else
            __asm__ volatile("" : : "r"(contains(bucket_of(key), key)));
    }
    return done;
}

static void check(void)
{
    long count = 0;

    for (long i = 0; i < size; i++) {
        for (struct node *node = buckets[i]; node; node = node->next, count++)
            expect(*place_of(bucket_of(node->key), node->key) == node, "each key is there once");
    }
    expect(count == size + sum_of_tallies(), "the size matches the inserts and removals");
}

const struct workload workload = {
    .summary = "Look-ups, inserts and removals in a chained hash set, one a transaction.",
    .parameters = {{"size", &size, 1, 1 << 26, NULL}, {"updates", &update_share, 0, 100, NULL}},
    .setup = setup,
    .work = work,
    .check = check,
};
