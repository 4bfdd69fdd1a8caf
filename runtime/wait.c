#include "runtime/wait.h"

#include "runtime/cpu.h"
#include "runtime/machine.h"

#include <errno.h>
#include <limits.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* Spins between two looks at another thread's clock. After the last, a wake-up costs little extra.
 */
#define FIRST_STRETCH (8 * MICROSECOND)
#define LAST_STRETCH (500 * MICROSECOND)

enum {
    PAUSES_PER_CLOCK_READ = 16
};

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "a signal's futex is its low half");

static void futex(void *word, int operation, uint32_t value, const struct timespec *timeout)
{
    int saved_errno = errno;

    (void)syscall(SYS_futex, word, operation, value, timeout, NULL, 0);
    errno = saved_errno;
}

static void sleep_while(void *word, uint32_t value, uint64_t nanoseconds)
{
    struct timespec timeout = {(time_t)(nanoseconds / SECOND), (long)(nanoseconds % SECOND)};

    futex(word, FUTEX_WAIT_PRIVATE, value, &timeout);
}

/* 0 if there is no such clock: its thread has ended. */
static uint64_t read_clock(clockid_t clock)
{
    struct timespec now = {0, 0};
    int saved_errno = errno;

    (void)clock_gettime(clock, &now);
    errno = saved_errno;
    return (uint64_t)now.tv_sec * SECOND + (uint64_t)now.tv_nsec;
}

uint64_t fermata_now(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

void fermata_delay(uint64_t nanoseconds)
{
    for (uint64_t end = fermata_now() + nanoseconds; fermata_now() < end;)
        fermata_pause();
}

void fermata_nap(uint64_t nanoseconds)
{
    uint32_t never_changes = 0;

    sleep_while(&never_changes, 0, nanoseconds);
}

bool fermata_spin(struct fermata_spin *spin)
{
    if (fermata_usable_cores == 1)
        return false;
    fermata_pause();
    if (++spin->rounds % PAUSES_PER_CLOCK_READ != 0)
        return true;

    uint64_t now = fermata_now();
    if (spin->deadline == 0)
        spin->deadline = now + spin->budget;
    return now < spin->deadline;
}

void fermata_signal_wake(struct fermata_signal *signal)
{
    futex(&signal->value, FUTEX_WAKE_PRIVATE, INT_MAX, NULL);
}

void fermata_signal_sleep(struct fermata_signal *signal, uint64_t seen, uint64_t nanoseconds)
{
    /* In this order, a waiter for an old value cannot overwrite the note of a waiter for a new. */
    uint64_t awaited = atomic_load_explicit(&signal->awaited, memory_order_seq_cst);

    if (fermata_signal_load(signal) == seen &&
        atomic_compare_exchange_strong_explicit(&signal->awaited, &awaited, seen,
                                                memory_order_seq_cst, memory_order_relaxed))
        sleep_while(&signal->value, (uint32_t)seen, nanoseconds);
}

bool fermata_signal_spin(struct fermata_signal *signal, uint64_t seen, uint64_t nanoseconds)
{
    struct fermata_spin spin = {.budget = nanoseconds};

    while (fermata_signal_load(signal) == seen)
        if (!fermata_spin(&spin))
            return false;
    return true;
}

static void sleep_until_change(struct fermata_signal *signal, uint64_t seen)
{
    for (uint64_t timeout = 10 * MILLISECOND; fermata_signal_load(signal) == seen;) {
        fermata_signal_sleep(signal, seen, timeout);
        if (timeout < SECOND)
            timeout *= 2;
    }
}

void fermata_signal_await(struct fermata_signal *signal, uint64_t seen)
{
    if (!fermata_signal_spin(signal, seen, FERMATA_SPIN_BEFORE_SLEEP))
        sleep_until_change(signal, seen);
}

void fermata_signal_await_thread(struct fermata_signal *signal, uint64_t seen,
                                 _Atomic clockid_t *clock)
{
    uint64_t used = 0;

    for (uint64_t stretch = FIRST_STRETCH; !fermata_signal_spin(signal, seen, stretch);
         stretch *= 2) {
        uint64_t before = used;

        if (fermata_usable_cores > 1)
            used = read_clock(atomic_load_explicit(clock, memory_order_relaxed));
        if (used == before || stretch > LAST_STRETCH) {
            sleep_until_change(signal, seen);
            return;
        }
    }
}

void fermata_flag_await(_Atomic uint32_t *flag)
{
    while (!atomic_load_explicit(flag, memory_order_acquire))
        futex(flag, FUTEX_WAIT_PRIVATE, 0, NULL);
}

void fermata_flag_raise(_Atomic uint32_t *flag)
{
    atomic_store_explicit(flag, 1, memory_order_release);
    fermata_flag_wake(flag);
}

void fermata_flag_await_until(_Atomic uint32_t *flag, uint64_t deadline)
{
    if (deadline == FERMATA_NEVER) {
        fermata_flag_await(flag);
        return;
    }
    for (uint64_t now;
         !atomic_load_explicit(flag, memory_order_acquire) && (now = fermata_now()) < deadline;)
        sleep_while(flag, 0, deadline - now);
}

void fermata_flag_wake(_Atomic uint32_t *flag)
{
    futex(flag, FUTEX_WAKE_PRIVATE, 1, NULL);
}
