/* What the tests ask of the kernel about their own process. */
#ifndef TESTS_CONDITIONS_PROCESS_H
#define TESTS_CONDITIONS_PROCESS_H

#include "tests/support/support.h"

#include <pthread.h>

/*
 * For a condition that must hold before the runtime is loaded: a test sets it up and calls
 * restart(), which executes the program anew for that test alone.
 */
bool has_restarted(void);
_Noreturn void restart(void);

/* Waits until a thread has stored its gettid() here, and then until it sleeps. */
void await_sleep_of(const long *id);

/* How often that thread has gone to sleep. */
long sleeps_of(long id);

/* A stack size of 0 means the default. */
pthread_t start_thread(thread_function *function, size_t stack_size);
void join_thread(pthread_t thread);

/* The function must exit from a child process with status 0 and without a message. */
void assert_exits_cleanly(void (*function)(void));

#endif
