#include "runtime/contention.h"

#include "runtime/manager.h"
#include "runtime/profile/profile.h"
#include "runtime/timing.h"

#include <sched.h>

#define RETRY_NAP (20 * MICROSECOND)

enum {
    RETRIES_BEFORE_NAPS = 32,
    MOST_RETRY_NAPS = 50,
};

/* The transaction waits for something that only another one can do. */
static void let_others_run(struct fermata_thread *tx)
{
    fermata_lease_surrender(tx);
    tx->lock.streak = 0;
    tx->struggle.losses = 0;
    if (tx->struggle.retries < RETRIES_BEFORE_NAPS + MOST_RETRY_NAPS)
        tx->struggle.retries++;
    if (tx->struggle.retries <= RETRIES_BEFORE_NAPS)
        (void)sched_yield();
    else
        fermata_nap((tx->struggle.retries - RETRIES_BEFORE_NAPS) * RETRY_NAP);
}

static void back_off(struct fermata_thread *tx, struct fermata_seat *opponent)
{
    const struct fermata_manager *manager =
        atomic_load_explicit(&fermata_current_backend, memory_order_acquire)->uses_manager
            ? fermata_manager()
            : fermata_default_manager;
    uint64_t began = fermata_stopwatch(tx);

    if (manager->back_off)
        manager->back_off(tx, opponent);
    fermata_add_time(tx, FERMATA_MANAGER_TIME, began);
}

enum fermata_attempt fermata_manage_contention(struct fermata_thread *tx,
                                               enum fermata_counter cause)
{
    struct fermata_seat *opponent = tx->opponent;

    tx->opponent = NULL;
    if (cause == FERMATA_ABORT_IRREVOCABLE)
        return FERMATA_ATTEMPT_IRREVOCABLE;
    if (cause == FERMATA_ABORT_RETRY) {
        let_others_run(tx);
        return FERMATA_ATTEMPT_NORMAL;
    }
    if (++tx->struggle.losses >= FERMATA_LOSSES_BEFORE_SERIAL) {
        fermata_count(&tx->counters, FERMATA_SERIAL_FALLBACKS);
        return FERMATA_ATTEMPT_SERIAL;
    }

    uint64_t began = fermata_profile_clock();
    back_off(tx, opponent);
    fermata_profile_wait(tx, FERMATA_WAIT_BACK_OFF, began);
    return FERMATA_ATTEMPT_NORMAL;
}
