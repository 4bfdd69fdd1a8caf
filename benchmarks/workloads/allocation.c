#include "benchmarks/harness.h"

#include <stdlib.h>

enum {
    SLOTS = 1024,
    CHAIN = 8,
};

struct link {
    struct link *next;
    long stamp;
};

static struct link *slots[SLOTS];

FERMATA_SAFE OUT_OF_LINE static void renew(struct link **slot, long stamp)
{
    struct link *chain = *slot;

    while (chain) {
        struct link *next = chain->next;
        free(chain);
        chain = next;
    }
    for (size_t i = 0; i < CHAIN; i++) {
        struct link *link = malloc(sizeof *link + 16 * i);

        expect(link != NULL, "there is enough memory");
        if (link)
            *link = (struct link){chain, stamp};
        chain = link;
    }
    *slot = chain;
}

OUT_OF_LINE static void renew_atomically(struct link **slot, long stamp)
{
    __transaction_atomic {
        renew(slot, stamp);
    }
}

static uint64_t work(struct worker *worker)
{
    uint64_t done = 0;

    for (; keep_working(); done++)
        renew_atomically(&slots[random_below(&worker->random, SLOTS)], (long)worker->random);
    return done;
}

static void check(void)
{
    for (int i = 0; i < SLOTS; i++) {
        int length = 0;

        for (const struct link *link = slots[i]; link; link = link->next, length++)
            expect(link->stamp == slots[i]->stamp, "a chain comes from one transaction");
        expect(length == 0 || length == CHAIN, "a chain is whole");
    }
}

const struct workload workload = {
    .summary = "Each transaction frees a chain of eight blocks and allocates another.",
    .work = work,
    .check = check,
};
