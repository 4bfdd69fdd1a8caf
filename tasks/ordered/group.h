/*
 * A group is the tasks of one loop or spawn, while a thread goes through them in order.
 *
 * The program's thread is always at the earliest task. It runs that uninstrumented and in place,
 * in an irrevocable transaction, so it cannot lose to anything. Some tasks further on it offers to
 * the workers (offer.h), whose rehearsals change nothing. When it gets there it replays the
 * transcripts that are still valid (runtime/transcript.h), and runs the other tasks itself:
 *
 *     owner:   | 0 1 2 | replays 3, runs 4, replays 5 | 6 7 8 | replays 9 10 11 |
 *     worker:  | 3 4 5 |                9 10 11       |    15 16 17
 *
 * Memory thus goes through the states of the sequential run and no others. A worker that meets a
 * group inside a task does the same, with its own barriers in place of memory.
 *
 * Offers come from the outermost group that has any to make, since its tasks are the largest.
 */
#ifndef FERMATA_TASKS_ORDERED_GROUP_H
#define FERMATA_TASKS_ORDERED_GROUP_H

#include "tasks/ordered/offer.h"

struct fermata_work {
    const void *site; /* the program's function */
    fermata_step_function *plain;
    fermata_step_function *clone; /* null until it has been looked up */
    void *context;
};

struct fermata_group {
    struct fermata_work work;
    struct fermata_runner *runner;
    struct fermata_group *outer, *inner;
    size_t begin, end; /* a task that ends the loop becomes `end` */
    size_t position;   /* the first task that is not over */
    size_t reserved;   /* the end of the batch that is running */
    size_t frontier;   /* the end of the latest offer */
    size_t carry;      /* see fermata_site_gap() */
    struct fermata_offer *offers, *latest;
    unsigned outstanding;
    bool is_open;
    bool has_transactions; /* it was called outside one, and so makes its own */
    bool commits_singly;   /* so that validators judge each task */
    uint64_t opened, now;
    struct fermata_site site;
    struct _pthread_cleanup_buffer cleanup;
};

/* As fermata_ordered_for(). */
size_t fermata_group_run(struct fermata_work work, size_t begin, size_t end);

#endif
