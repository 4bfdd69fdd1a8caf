/* Replaces malloc(), its relatives and mmap(), for the runtime and for libc itself. */
#ifndef TESTS_CONDITIONS_FAILING_HEAP_H
#define TESTS_CONDITIONS_FAILING_HEAP_H

/* A malloc() of this size is the test's own. It never fails, and a second free() aborts. */
enum {
    OWN_BLOCK = 43
};

long own_blocks_alive(void);

/* From now on, allocation number `first` fails, counting from 1, and each `period`-th after it. */
void plan_failures(long first, long period);

/* Returns how many have failed. */
long end_failures(void);

#endif
