/*
 * The recorder behind FERMATA_PROFILE, as the rest of the runtime sees it.
 *
 * A leased transaction takes a few nanoseconds, and a barrier less, so neither can be watched every
 * time. The recorder works at three rates:
 *
 *   - Aborts, waits and going serial are slow already, and each one is counted.
 *   - Commits are sampled at upkeep, at random intervals. Now and then the next attempt is timed.
 *   - In short bursts all speculative attempts are traced (trace.h), which gives the sizes of their
 *     sets and the two sides of their conflicts (blame.h).
 */
#ifndef FERMATA_RUNTIME_PROFILE_PROFILE_H
#define FERMATA_RUNTIME_PROFILE_PROFILE_H

#include "runtime/cpu.h"
#include "runtime/thread.h"

/* Set before the first transaction, and never changed. */
extern INTERNAL bool fermata_profiling;

/* The body of the thread's latest outermost fermata_atomically(), which is that one's site. */
extern INTERNAL _Thread_local void (*fermata_explicit_body)(void *)
    __attribute__((tls_model("initial-exec")));

enum fermata_wait {
    FERMATA_WAIT_LOCK,
    FERMATA_WAIT_SEAT,
    FERMATA_WAIT_STALL,
    FERMATA_WAIT_BACK_OFF,
    FERMATA_WAIT_PRIVATIZATION, /* only of timed attempts */
    FERMATA_WAITS,
};

/* After the backend has been chosen. */
void fermata_profile_start(void);

/* These come with fork.h's three calls. */
void fermata_profile_fork_begin(void);
void fermata_profile_fork_reset(void);
void fermata_profile_fork_end(void);

/* For the observers of timing.h. */
void fermata_profile_attempt_began(struct fermata_thread *tx);

/* A timed attempt has committed. Returns as fermata_profile_clock(). */
uint64_t fermata_profile_attempt_ended(struct fermata_thread *tx);

/* Call the following only if fermata_profiling. */

/* Before the rollback. */
void fermata_profile_abort(struct fermata_thread *tx, enum fermata_counter cause);

/* An attempt is about to start alone. */
void fermata_profile_serial(struct fermata_thread *tx);

/* A speculative attempt has reached code that needs irrevocability, at `tx->profile.caller`. */
void fermata_profile_unsafe_call(struct fermata_thread *tx);

/* Takes a sample. Returns the commits until the next upkeep: about `interval`, or fewer. */
uint64_t fermata_profile_upkeep(struct fermata_thread *tx, uint64_t now, uint64_t interval);

/* No transaction is running. */
void fermata_profile_switch(const struct fermata_backend *backend);

void fermata_profile_add_wait(struct fermata_thread *tx, enum fermata_wait wait, uint64_t began);

/* The time in ticks, or 0 unless a profile is being recorded. */
ALWAYS_INLINE uint64_t fermata_profile_clock(void)
{
    return unlikely(fermata_profiling) ? fermata_ticks() : 0;
}

/* Charges the transaction's site with the time since `began`, unless that is 0. */
ALWAYS_INLINE void fermata_profile_wait(struct fermata_thread *tx, enum fermata_wait wait,
                                        uint64_t began)
{
    if (unlikely(began != 0))
        fermata_profile_add_wait(tx, wait, began);
}

/* For use in an entry point, or in a function that one has jumped to. */
#define FERMATA_CALLER __builtin_return_address(0)

#endif
