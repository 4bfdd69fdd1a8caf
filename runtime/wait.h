/*
 * Time, spinning and sleeping. No call here is a cancellation point or changes errno, and any sleep
 * may end early, so callers loop.
 */
#ifndef FERMATA_RUNTIME_WAIT_H
#define FERMATA_RUNTIME_WAIT_H

#include "runtime/compiler.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#define MICROSECOND UINT64_C(1000)
#define MILLISECOND (1000 * MICROSECOND)
#define SECOND (1000 * MILLISECOND)
#define FERMATA_NEVER UINT64_MAX

/* Monotonic nanoseconds. */
EXPORT uint64_t fermata_now(void);

/* Spins for that long. */
void fermata_delay(uint64_t nanoseconds);

/* Sleeps for that long. */
EXPORT void fermata_nap(uint64_t nanoseconds);

/* A bounded spin: `struct fermata_spin spin = {.budget = N}; while (... && fermata_spin(&spin))`.
 */
struct fermata_spin {
    uint64_t budget; /* nanoseconds */
    uint64_t deadline;
    unsigned rounds;
};

/* About what it costs to sleep and be woken, so that spinning first at most doubles a wait. */
#define FERMATA_SPIN_BEFORE_SLEEP (30 * MICROSECOND)

/* Pauses once. False when the budget is spent, and at once if there is only one core. */
bool fermata_spin(struct fermata_spin *spin);

/*
 * A word that never repeats a value, and that threads can wait to see change.
 *
 * Its writer pays for no fence: it stores the new value and then looks whether anyone awaits the
 * old one. It could miss a waiter only if that store stayed in its store buffer until the waiter's
 * futex call had compared the value. Every sleep has a timeout, so even that costs only time.
 */
struct fermata_signal {
    _Atomic uint64_t value;
    _Atomic uint64_t awaited;
};

EXPORT void fermata_signal_wake(struct fermata_signal *signal);

ALWAYS_INLINE uint64_t fermata_signal_load(struct fermata_signal *signal)
{
    return atomic_load_explicit(&signal->value, memory_order_seq_cst);
}

/* Call after replacing `old` by other means than fermata_signal_set(). */
ALWAYS_INLINE void fermata_signal_changed(struct fermata_signal *signal, uint64_t old)
{
    atomic_signal_fence(memory_order_seq_cst);
    if (unlikely(atomic_load_explicit(&signal->awaited, memory_order_relaxed) == old))
        fermata_signal_wake(signal);
}

/* Replaces `old`, which no other thread may be replacing. Pairs with fermata_signal_load(). */
ALWAYS_INLINE void fermata_signal_set(struct fermata_signal *signal, uint64_t old, uint64_t value)
{
    atomic_store_explicit(&signal->value, value, memory_order_release);
    fermata_signal_changed(signal, old);
}

/* Sleeps while the value is `seen`, for at most `nanoseconds`. */
EXPORT void fermata_signal_sleep(struct fermata_signal *signal, uint64_t seen,
                                 uint64_t nanoseconds);

/* Spins for at most that long, and returns whether the value is no longer `seen`. */
EXPORT bool fermata_signal_spin(struct fermata_signal *signal, uint64_t seen, uint64_t nanoseconds);

/* Returns once the value is no longer `seen`. Spins briefly, then sleeps. */
void fermata_signal_await(struct fermata_signal *signal, uint64_t seen);

/*
 * The same, when the thread that will change it has this CPU-time clock. Spins for longer while
 * that thread is running, since it has no use for this core, and otherwise sleeps sooner.
 */
void fermata_signal_await_thread(struct fermata_signal *signal, uint64_t seen,
                                 _Atomic clockid_t *clock);

/* Sleeps until the flag is nonzero. Pairs with fermata_flag_raise(). */
void fermata_flag_await(_Atomic uint32_t *flag);
void fermata_flag_raise(_Atomic uint32_t *flag);

/* The same with a time to give up at, and for a flag that the caller has set already. */
void fermata_flag_await_until(_Atomic uint32_t *flag, uint64_t deadline);
void fermata_flag_wake(_Atomic uint32_t *flag);

#endif
