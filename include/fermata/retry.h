/*
 * Transactions that wait.
 *
 *     __transaction_atomic {
 *         if (queue->count == 0)
 *             fermata_retry();
 *         item = pop(queue);
 *     }
 *
 * The calls work in compiled blocks, in the functions that those call, and in fermata_atomically().
 * Including this header has a cost, which <fermata/revocable.h> states. docs/retry.md is the guide.
 */
#ifndef FERMATA_RETRY_H
#define FERMATA_RETRY_H

#include <fermata/block.h>
#include <fermata/revocable.h>

#include <stdint.h>
#include <time.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * Undoes the outermost transaction, sleeps until another one has committed a write to something
 * that it read, and runs it again. It may also run again without cause. Loads in pure code do not
 * count as reads, nor stores outside transactions as writes. The sleep goes on after a signal, and
 * is not a cancellation point.
 *
 * It never returns, but is not declared so, because GCC then miscompiles some blocks. It ends the
 * program with a message outside a transaction, in an irrevocable one, and in one that has read
 * nothing and so could never wake.
 */
void fermata_retry(void);

/*
 * The same, until the time is up. Then the call returns, and the transaction goes on. The first
 * counts from the transaction's first call of it, however often it has run since. The second takes
 * a time of CLOCK_MONOTONIC.
 */
void fermata_retry_for(uint64_t nanoseconds);
void fermata_retry_until(const struct timespec *deadline);

/*
 * As FERMATA_ATOMICALLY() and fermata_atomically(), but a retry inside undoes only this much, and
 * makes the value false. Should the enclosing transaction retry, it also waits for what was read
 * here, and no longer than a timed retry here would have.
 */
#define FERMATA_TRY(...) FERMATA_BLOCK_(true, __VA_ARGS__)
bool fermata_try(void (*body)(void *argument), void *argument);

/*
 * As one transaction: runs the statement `first`, and if that retries, undoes it and runs the rest.
 * If both retry, the transaction waits for either. The rest may be another FERMATA_OR_ELSE().
 * A `break` or `continue` in either belongs to the loop around the macro.
 */
#define FERMATA_OR_ELSE(first, ...)    \
    __extension__({                    \
        __transaction_atomic {         \
            if (!FERMATA_TRY(first)) { \
                __VA_ARGS__;           \
            }                          \
        }                              \
        (void)0;                       \
    })

FERMATA_ALLOW_IN_BLOCKS_(fermata_retry);
FERMATA_ALLOW_IN_BLOCKS_(fermata_retry_for);
FERMATA_ALLOW_IN_BLOCKS_(fermata_retry_until);
FERMATA_ALLOW_IN_BLOCKS_(fermata_try);

#ifdef __cplusplus
}
#endif

#endif
