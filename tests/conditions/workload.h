/* Transactions for a condition to disturb. Each adds one to `x` and to `y`, and checks them. */
#ifndef TESTS_CONDITIONS_WORKLOAD_H
#define TESTS_CONDITIONS_WORKLOAD_H

#include "tests/support/support.h"

enum {
    ROUNDS = 1500
};

extern long x, y;

/* Makes its writes through a pointer to add_one(), so that it needs the clone tables. */
void increment_both(void);
SAFE void add_one(long *word);

/* One transaction, by `round` one that allocates, frees, copies, cancels or turns irrevocable. */
void work_once(long round);

/* ROUNDS of them. */
void work(void);

/* Works until stop_working(). */
void keep_working(void);
void stop_working(void);

/* With no transaction running: the data is whole, and shows exactly this many commits. */
void require_commits(long commits);

/* Checks the data, then works in this thread and in two others, and checks again. */
void use_the_runtime(void);

/* Forks several times once others are working, uses the runtime in each child, and stops them. */
void fork_repeatedly(void);

#endif
