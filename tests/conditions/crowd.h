/* A thread asleep in a transaction, and a crowd whose own transactions have to wait for it. */
#ifndef TESTS_CONDITIONS_CROWD_H
#define TESTS_CONDITIONS_CROWD_H

#include <pthread.h>
#include <stdbool.h>

/* Between them these reach the waits for a seat, an owner, privatization, the lock and a lease. */
enum sleeper {
    SLEEPING_WRITER,
    SLEEPING_READER,
    SLEEPING_IRREVOCABLY,
    SLEEPERS,
};

enum {
    CROWD = 6
};

extern pthread_t crowd[CROWD];

/* Returns once the sleeper is in its transaction and the kernel has seen each waiter asleep. */
void gather_crowd(enum sleeper sleeper);

bool crowd_is_waiting(void);

/* How often the waiters have gone to sleep, and the CPU time that they have used. */
long crowd_sleeps(void);
long crowd_microseconds(void);

/*
 * Wakes the sleeper and joins everyone. Each waiter must have committed once, kept its errno, and
 * then ended with this result at a cancellation point.
 */
void release_crowd(void *result);

#endif
