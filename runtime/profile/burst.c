#include "runtime/profile/burst.h"

#include "runtime/wait.h"

/* A unit takes some tens of nanoseconds, so this keeps tracing to a few percent of one core. */
#define UNIT (2 * MICROSECOND)
#define FULL_ALLOWANCE (16384 * UNIT)

/* The allowance is the time since then. A lost update only lengthens a burst a little. */
static struct {
    ISOLATED _Atomic uint64_t time;
} paid_until;

void fermata_burst_start_if_due(uint64_t now)
{
    if (!fermata_burst_is_on() &&
        now >= atomic_load_explicit(&paid_until.time, memory_order_relaxed) + FULL_ALLOWANCE &&
        atomic_load_explicit(&fermata_current_backend, memory_order_acquire)->speculative)
        fermata_observe(FERMATA_OBSERVE_PROFILE, true);
}

void fermata_burst_stop(void)
{
    if (fermata_burst_is_on())
        fermata_observe(FERMATA_OBSERVE_PROFILE, false);
}

void fermata_burst_charge(uint64_t units)
{
    uint64_t now = fermata_now();
    uint64_t paid = atomic_load_explicit(&paid_until.time, memory_order_relaxed);

    if (paid + FULL_ALLOWANCE < now)
        paid = now - FULL_ALLOWANCE;
    paid += units * UNIT;
    atomic_store_explicit(&paid_until.time, paid, memory_order_relaxed);
    if (paid > now)
        fermata_burst_stop();
}
