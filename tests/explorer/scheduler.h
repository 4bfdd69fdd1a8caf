/*
 * Threads as coroutines, in virtual time. Reports deadlocks, lost wake-ups and livelocks.
 *
 * Almost every sleep in the runtime has a timeout, behind which a lost wake-up would pass for a
 * delay. So whenever all threads sleep, and none can still be about to wake another, each futex
 * must hold the value that its sleeper saw.
 */
#ifndef EXPLORER_SCHEDULER_H
#define EXPLORER_SCHEDULER_H

#include "tests/explorer/strategy.h"

#define NO_THREAD (-1)
#define NEVER UINT64_MAX

extern int running_thread;

void scheduler_start(void);

/* Runs `body` in that many threads, and returns how many steps they took. */
uint64_t scheduler_run(uint64_t seed, int threads, void (*body)(void));

/* One step, before which other threads may run. `code` is null outside the runtime. */
void scheduler_step(enum point point, const void *code);

/* While forbidden, no other thread runs. */
void scheduler_forbid_switches(bool forbidden);

/*
 * Sleeps until the word is woken or the clock reaches the deadline, and returns false in the second
 * case. It may also return early for no reason. The word may be null.
 */
bool scheduler_sleep(const uint32_t *word, uint64_t deadline);

/* Returns how many it woke. */
int scheduler_wake(const uint32_t *word, int most);

/* In nanoseconds. */
uint64_t scheduler_now(void);
uint64_t scheduler_cpu_time(int thread);

#endif
