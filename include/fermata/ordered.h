/*
 * Ordered tasks: sequential code that runs in parallel and gives the sequential result. Link with
 * libfermata-tasks. docs/ordered.md is the guide.
 *
 * A task is one iteration of fermata_ordered_for(), or one call made by fermata_ordered_spawn().
 * The calling thread goes through the tasks in order. Worker threads run later ones early, and the
 * caller takes over such a run if it read the values that are in memory when its turn comes.
 * Otherwise the caller runs the task itself. So errors, signals, output and irrevocable work all
 * happen on the calling thread, once, and in order.
 *
 * Each outermost task, with all that it spawns, is atomic with respect to transactions. Inside a
 * transaction these calls are a part of it.
 *
 * A task that runs early may see any values, and may be stopped at any instruction. Therefore:
 *
 *   - Its pure code must not read memory that tasks or transactions change, write outside its own
 *     stack, take locks, allocate, throw, or do input or output. Use fermata_sequentialize().
 *   - It must check an index into a local array, or the size of one, that comes from shared memory.
 *
 * While tasks run, the program must not change its handlers for SIGSEGV, SIGBUS, SIGFPE, SIGILL,
 * SIGTRAP, SIGABRT or SIGURG. Those that it has set go on working.
 */
#ifndef FERMATA_ORDERED_H
#define FERMATA_ORDERED_H

#include <fermata/attributes.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Returns false to end the loop. What this iteration has done stays. */
typedef bool (*fermata_iteration)(size_t index, void *context) FERMATA_SAFE;

/*
 * Has the effect and the result of:
 *
 *     for (size_t index = begin; index < end; index++)
 *         if (!body(index, context))
 *             return index;
 *     return end;
 *
 * Any thread may call it, and so may a task. An exception, pthread_exit(), or a longjmp() from
 * sequentialized work or a fault's handler, may leave it: no later task then has any effect.
 */
FERMATA_PURE size_t fermata_ordered_for(size_t begin, size_t end, fermata_iteration body,
                                        void *context);

typedef void *(*fermata_task_function)(void *argument)FERMATA_SAFE;

/* A call, and in time its result. Set the first two members; the others are the library's. */
struct fermata_future {
    fermata_task_function function;
    void *argument;
    void *private_result;
    uint64_t private_state;
};

/* An initialiser for one. */
#define FERMATA_FUTURE(function, argument) \
    {                                      \
        (function), (argument), NULL, 0    \
    }

/*
 * Makes the calls in the order of the array, each as a task, and returns after the last. They may
 * spawn and loop in turn. To overlap a call with what follows it, make that the next call.
 */
FERMATA_PURE void fermata_ordered_spawn(struct fermata_future *futures, size_t count);

/*
 * What the call returned. Any code that comes after the call in sequential order may ask, later
 * tasks of the same spawn included: one that runs early waits. Asking sooner ends the program.
 */
FERMATA_PURE void *fermata_future_get(const struct fermata_future *future);

/*
 * As fprintf() and fwrite(), but put off until the task's turn, or until the transaction commits.
 * The arguments are read now. Use ferror() afterwards to find out about errors.
 */
FERMATA_PURE __attribute__((format(printf, 2, 3))) void
fermata_ordered_printf(FILE *stream, const char *format, ...);
FERMATA_PURE void fermata_ordered_write(FILE *stream, const void *data, size_t size);

/*
 * Any other output: calls `effect(target, data, size)` in order with the above, perhaps on a copy
 * of the data that is aligned like malloc()'s. The effect may be any function, but must not touch
 * memory that tasks use, since it may run at once or after the rest of the task.
 */
typedef void (*fermata_effect)(void *target, const void *data, size_t size);
FERMATA_PURE void fermata_ordered_defer(fermata_effect effect, void *target, const void *data,
                                        size_t size);

/*
 * Waits until the task is the earliest, and returns `work(argument)`. The work may be any function.
 * It runs exactly once, on the thread that began the outermost loop or spawn, after all earlier
 * output. A transaction, or a block in a task, turns irrevocable and can no longer cancel.
 */
FERMATA_PURE void *fermata_sequentialize(void *(*work)(void *argument), void *argument);

/* If the sequential program gets here: flushes all streams, prints a line to stderr and aborts. */
FERMATA_PURE __attribute__((noreturn, format(printf, 1, 2))) void
fermata_ordered_fail(const char *format, ...);

#define FERMATA_MOST_WORKERS 64

/*
 * How many threads work at once, the caller included, so that 1 runs everything inline. It starts
 * as FERMATA_WORKERS. 0 means one for each usable core. Setting more than FERMATA_MOST_WORKERS
 * changes nothing and returns false. Any thread may make these calls at any time.
 */
bool fermata_ordered_set_workers(unsigned workers);
unsigned fermata_ordered_get_workers(void);

#ifdef __cplusplus
}
#endif

#endif
