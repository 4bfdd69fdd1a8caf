/* What the test programs share. Check runs each test in a process of its own. */
#ifndef TESTS_SUPPORT_H
#define TESTS_SUPPORT_H

#include <fermata/itm.h>

#include <check.h>
#include <stdbool.h>
#include <stdlib.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PURE FERMATA_PURE
#define SAFE FERMATA_SAFE
#define OPAQUE __attribute__((noinline, used)) /* not noipa; see docs/platforms.md */
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* The formatter and the linter cannot parse the attribute. Such a block can always roll back. */
#ifdef __clang__
#define OUTER_TRANSACTION
#define CANCEL_OUTER (void)0
#else
/* clang-format off */
#define OUTER_TRANSACTION __transaction_atomic [[outer]]
#define CANCEL_OUTER __transaction_cancel [[outer]]
/* clang-format on */
#endif

/* Each program defines this. */
void add_tests(void);

/* Adds a test that runs with `_i` from 0 up to `variants`. CK_RUN_CASE selects one by name. */
void add_test(const TTest *test, int variants);

/* As ck_assert(), but callable in a transaction, and silent when it holds. */
#define require(condition) require_at((condition), #condition, __FILE__, __LINE__)
PURE void require_at(bool holds, const char *condition, const char *file, int line);

/* Whether FERMATA_BACKEND names this backend, or one that always runs transactions side by side. */
PURE bool backend_is(const char *name);
PURE bool backend_is_speculative(void);

/* Whether pure code misses a transaction's writes, and whether a reader holds up a writer. */
PURE bool backend_buffers_writes(void);
PURE bool backend_locks_reads(void);

/* True, in a way that keeps the compiler from removing either branch. */
PURE bool always(void);

/* A call that makes a relaxed transaction irrevocable. */
void unsafe_call(void);

/* Counts and flags that a rollback leaves alone, and that threads may share. */
PURE long bump(long *count);
PURE long peek(const long *count);
PURE void poke(long *count, long value);

/*
 * Waits until the count is at least `least`. On a serial backend, what a transaction waits for may
 * be unable to happen, so there it gives up after a while.
 */
PURE void await(const long *count, long least);

/*
 * Waits for another transaction to store at least 1 here, committed or not. Where the backend may
 * hide that store, or hold it up, this gives up after a while.
 */
PURE void await_store(const long *word);

/* Gives something that must not happen time to happen. Returns early if it does. */
PURE void allow_time_for(const long *count);

PURE long random_below(long bound);
PURE void nap(long microseconds);

/* Runs the functions in a thread each and joins them. The list ends with a null pointer. */
typedef void thread_function(void);
void run_threads(thread_function *first, ...);
void run_copies(thread_function *function, int count);

/* Runs a function in a child process, which then calls exit(0). Omits htm's warning. */
struct child {
    int status;
    int pid;
    char errors[4096];
};
struct child run_child(void (*function)(void));

/* The child must abort after exactly one line, which contains `cause`. */
void assert_dies(void (*function)(void), const char *cause);

/* Runs the function in a child with FERMATA_STATS=stderr. counter() then reads its output. */
struct child run_counted(void (*function)(void));
long counter(const char *json, const char *key);

#ifdef __cplusplus
}
#endif

#endif
