#include "runtime/contention.h"

#include "runtime/seat.h"

#include <sched.h>

#define FIRST_BACK_OFF UINT64_C(64)
#define RETRY_NAP (20 * MICROSECOND)

enum {
    LOSSES_BEFORE_SERIAL = 8,
    RETRIES_BEFORE_NAPS = 32,
    MOST_RETRY_NAPS = 50,
};

/* The next number of the thread's xorshift generator. */
static uint64_t next_random(struct fermata_thread *tx)
{
    tx->random ^= tx->random << 13;
    tx->random ^= tx->random >> 7;
    tx->random ^= tx->random << 17;
    return tx->random;
}

/* The transaction waits for something that only another one can do. */
static void let_others_run(struct fermata_thread *tx)
{
    fermata_lease_surrender(tx);
    tx->lock.streak = 0;
    tx->losses = 0;
    if (tx->retries < RETRIES_BEFORE_NAPS + MOST_RETRY_NAPS)
        tx->retries++;
    if (tx->retries <= RETRIES_BEFORE_NAPS)
        (void)sched_yield();
    else
        fermata_nap((tx->retries - RETRIES_BEFORE_NAPS) * RETRY_NAP);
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
    if (++tx->losses >= LOSSES_BEFORE_SERIAL) {
        fermata_count(&tx->counters, FERMATA_SERIAL_FALLBACKS);
        return FERMATA_ATTEMPT_SERIAL;
    }
    if (opponent)
        fermata_seat_outwait(opponent);
    if (tx->losses > 1)
        fermata_delay(next_random(tx) % (FIRST_BACK_OFF << tx->losses));
    return FERMATA_ATTEMPT_NORMAL;
}
