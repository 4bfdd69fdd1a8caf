/*
 * Lightweight threads inside a transaction, and synchronous channels between them. They are in
 * libfermata-tasks, and docs/threads.md is the guide.
 *
 *     FERMATA_SAFE static void square(void *argument)
 *     {
 *         long result = *(long *)argument * *(long *)argument;
 *         fermata_send(&results, &result, sizeof result);
 *     }
 *
 *     __transaction_atomic {
 *         fermata_spawn(square, &side, sizeof side);
 *         fermata_receive(&results, &area, sizeof area);
 *     }
 *
 * The threads take turns on the transaction's own OS thread, in the order in which they became
 * ready. One runs until it ends, waits or yields. They see each other's writes at once.
 *
 * A thread belongs to the innermost transaction that can cancel, or else to the outermost. That
 * transaction commits when all its threads have ended, and its rollback, from any of them, ends and
 * undoes them all. While a nested one is open only its threads run, and they meet no others.
 */
#ifndef FERMATA_THREADS_H
#define FERMATA_THREADS_H

#include <fermata/attributes.h>

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The most bytes in a thread's argument, a message, or the state of a memoized call. */
#define FERMATA_MAX_COPY 4096

/*
 * Declare the function FERMATA_SAFE. If it is built without -fgnu-tm, it must use the calls of
 * <fermata/explicit.h> for shared memory, and a compiled block cannot pass it. It must not end by
 * longjmp() or by an exception.
 */
typedef void fermata_safe_function(void *argument) FERMATA_SAFE;

/*
 * Only its address matters. So it needs no setting up or freeing, may be anywhere, and can serve
 * any number of transactions at once, which never meet on it.
 */
struct fermata_channel {
    void *reserved;
};

/*
 * Adds a thread to the current transaction, and goes on. The thread calls `function` with a pointer
 * to its own copy of the `size` bytes at `argument`. If those point to the caller's variables, call
 * fermata_join() before the variables' scope ends.
 */
void fermata_spawn(fermata_safe_function *function, const void *argument, size_t size);

/*
 * Each waits for another thread of the transaction to make the other call on the same channel, with
 * the same `size`, which may be 0. Waiting threads are served in order.
 *
 * If all of a transaction's threads wait, the program ends with a message that says for what,
 * unless fermata_run_threads() encloses them.
 */
void fermata_send(struct fermata_channel *channel, const void *message, size_t size);
void fermata_receive(struct fermata_channel *channel, void *message, size_t size);

/* Waits until the threads that the caller spawned in this transaction have ended, and theirs. */
FERMATA_PURE void fermata_join(void);

/* Lets the threads that are ready run first. Outside a transaction these two calls do nothing. */
FERMATA_PURE void fermata_yield(void);

/* Later releases may add reasons for a rollback. */
enum fermata_threads_result {
    FERMATA_THREADS_COMMITTED = 0,
    FERMATA_THREADS_CANCELLED = 1,  /* one of them called fermata_cancel() */
    FERMATA_THREADS_DEADLOCKED = 2, /* all were waiting */
    FERMATA_THREADS_NO_MEMORY = 3,  /* for a thread or its stack */
    FERMATA_THREADS_REFUSED = 4,    /* by a validator; see <fermata/validate.h> */
};

/*
 * Runs `body(argument)` and the threads that it spawns as a transaction, nested if inside another.
 * It can roll back on every backend, whatever block it is in. With any result but the first, it
 * has. If it has turned irrevocable, a deadlock or a lack of memory ends the program instead.
 */
enum fermata_threads_result fermata_run_threads(fermata_safe_function *body, void *argument);

/*
 * Sets the size of each thread's stack, which is 256 KiB at first, for the whole process. It holds
 * from each OS thread's next transaction. An overflow runs into a guard of 64 KiB, and so SIGSEGV.
 * Returns false, having done nothing, unless the size is from 64 KiB to 1 GiB.
 */
FERMATA_PURE bool fermata_set_thread_stack_size(size_t size);

/* What GCC calls in place of the above from instrumented code. Do not call them yourself. */
#if defined(__GNUC__) && !defined(__clang__)
#define FERMATA_IN_PLACE_OF_(name) \
    FERMATA_PURE __attribute__((transaction_wrap(name))) __typeof__(name)
#else
#define FERMATA_IN_PLACE_OF_(name) __typeof__(name)
#endif
FERMATA_IN_PLACE_OF_(fermata_spawn) fermata_spawn_instrumented;
FERMATA_IN_PLACE_OF_(fermata_run_threads) fermata_run_threads_instrumented;
FERMATA_ALLOW_IN_BLOCKS_(fermata_send);
FERMATA_ALLOW_IN_BLOCKS_(fermata_receive);

#ifdef __cplusplus
}
#endif

#endif
