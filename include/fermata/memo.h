/*
 * Memoized calls inside transactions. They are in libfermata-tasks, and docs/memoization.md is the
 * guide.
 *
 * A call's reads, writes, sends, receives, spawns, allocations and frees are recorded in order. The
 * next call of that function with the same argument, after a restart or in a later transaction of
 * the same OS thread, repeats those steps in place of running the code. At the first step that
 * gives another answer, the function runs again from its last checkpoint. Either way each step
 * takes effect once, so the program does what it would have done without the cache.
 */
#ifndef FERMATA_MEMO_H
#define FERMATA_MEMO_H

#include <fermata/threads.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FERMATA_MEMO_DEFAULT_ENTRIES 16

/*
 * Calls `function` on a copy of the `size` bytes at `state`, at most FERMATA_MAX_COPY, and copies
 * them back. So they are both argument and result. They are compared as bytes, padding included.
 *
 * What the function does must depend only on those bytes, on constants, and on what it reads
 * through barriers or receives. Its pure calls are not recorded: they may compute, but must not
 * change anything outside the call or read memory that changes or can be freed.
 *
 * Outside a transaction the function just runs.
 */
void fermata_memo_call(fermata_safe_function *function, void *state, size_t size);

/*
 * Promises that calling `function` afresh, on the state as it is now, would do just what this call
 * has left to do. It may first read again what this call has read, if nothing has changed it since.
 * Does nothing unless the innermost memoized call is of `function`, and gave it the pointer
 * `state`. So other code, memoized or not, may also call the function directly.
 */
FERMATA_PURE void fermata_memo_checkpoint(fermata_safe_function *function, const void *state);

/*
 * Sets how many arguments each OS thread remembers for the function. 0 turns its memoization off.
 * A null function stands for all that have no limit of their own. Returns false, having done
 * nothing, if memory has run out.
 */
FERMATA_PURE bool fermata_memo_set_entries(fermata_safe_function *function, size_t entries);

/*
 * Makes all threads drop what they remember, at their next memoized call. Call it after changing
 * anything that memoized functions take for constant, or after unloading a library with code that
 * they ran. A library that has FERMATA_SAFE functions built with -fgnu-tm does so by itself.
 */
FERMATA_PURE void fermata_memo_forget(void);

FERMATA_IN_PLACE_OF_(fermata_memo_call) fermata_memo_call_instrumented;

#ifdef __cplusplus
}
#endif

#endif
