/* The part of POSIX threads that the runtime uses, for the scheduler's coroutines. */
#ifndef EXPLORER_PTHREADS_H
#define EXPLORER_PTHREADS_H

#include <stdbool.h>

void pthreads_reset(void);

bool pthreads_hold_a_mutex(void);

/* Runs the destructors of the running thread's keys. */
void pthreads_exit(void);

#endif
