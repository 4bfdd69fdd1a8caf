/*
 * How many tasks go into a batch or an offer, and whether offers pay at all.
 *
 * Each site keeps an account of the time that its offers have saved or cost the thread that made
 * them. One that runs into debt rests for many times that debt, and for twice as long each time,
 * so a loop that cannot gain loses a few percent at first and then almost nothing.
 *
 * This decides speed only. Times are in nanoseconds.
 */
#ifndef FERMATA_TASKS_ORDERED_GOVERNOR_H
#define FERMATA_TASKS_ORDERED_GOVERNOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A loop body or spawned function at one depth of nesting, which in a recursion sets the size. */
struct fermata_site {
    const void *function;
    unsigned depth;
    unsigned share; /* what the owner keeps between two offers, in 64ths of an offer */
    double cost;    /* of a task that runs inline; 0 until one has */
    bool is_timed;  /* over a batch that was long enough to go by */
    int64_t credit;
    uint64_t rest, resume; /* the length of its last rest, and the end of that */
};

struct fermata_sites {
    struct fermata_site of[64];
};

/* Sites are copied out and back, because a nested one may take the same slot. */
struct fermata_site fermata_site_load(struct fermata_sites *sites, const void *function,
                                      unsigned depth);
void fermata_site_store(struct fermata_sites *sites, const struct fermata_site *site);

/* How many tasks to run inline before looking up again, after `done` of them in this loop. */
size_t fermata_site_batch(const struct fermata_site *site, size_t done);
void fermata_site_ran(struct fermata_site *site, size_t tasks, uint64_t time);

/* How many of the `left` tasks to put in an offer, or 0 to make none. */
size_t fermata_site_chunk(const struct fermata_site *site, size_t left, uint64_t now);

/* How many to keep before an offer of `chunk`. `carry` holds the fraction between calls. */
size_t fermata_site_gap(const struct fermata_site *site, size_t chunk, size_t *carry);

/* The owner has reached an offer, which the worker had finished or not. */
void fermata_site_pace(struct fermata_site *site, bool finished);

struct fermata_outcome {
    size_t committed;
    uint64_t useful, wasted; /* the worker's time */
    uint64_t joining;        /* the owner's: waiting, validating and committing */
};

void fermata_site_settle(struct fermata_site *site, struct fermata_outcome outcome, uint64_t now);

#endif
