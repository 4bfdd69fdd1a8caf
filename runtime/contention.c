#include "runtime/contention.h"

#include "runtime/seat.h"

#include <sched.h>

#define FIRST_BACK_OFF UINT64_C(64)
/* Long enough for a preempted owner to get a core back. */
#define LONGEST_STALL (4 * MILLISECOND)
#define RETRY_NAP (20 * MICROSECOND)

enum {
    LOSSES_BEFORE_SERIAL = 8,
    RETRIES_BEFORE_NAPS = 32,
    MOST_RETRY_NAPS = 50,
};

static bool is_stalled(struct fermata_seat *seat)
{
    return atomic_load_explicit(&seat->stalled, memory_order_relaxed);
}

static bool may_wait_for(const struct fermata_thread *tx, struct fermata_seat *owner)
{
    /* Any cycle of stalled writers has a step down to a lower seat, and that writer gives way. */
    if (tx->wrote && owner < tx->seat && is_stalled(owner))
        return false;
    /* Whoever has the global lock is waiting for this transaction, and may be the owner. */
    return !fermata_lock_is_held();
}

static void sleep_once(const struct fermata_thread *tx, struct fermata_seat *owner,
                       _Atomic uint64_t *word, uint64_t owner_word)
{
    uint64_t state = fermata_signal_load(&owner->state);

    /* A stalled owner may be asleep, waiting for us, and will not notice the cycle. */
    if (atomic_load_explicit(word, memory_order_relaxed) != owner_word ||
        (tx->wrote && is_stalled(owner)))
        return;
    /* A stopped one is about to unlock, and then waits for us without a change of state. */
    if (fermata_phase(state) == FERMATA_SEAT_RUNNING)
        fermata_signal_sleep(&owner->state, state, LONGEST_STALL);
    else
        fermata_nap(RETRY_NAP);
}

bool fermata_stall(struct fermata_thread *tx, _Atomic uint64_t *word, uint64_t owner_word)
{
    struct fermata_seat *owner = &fermata_seats[owner_word & ~FERMATA_OWNED];
    struct fermata_spin spin = {.budget = FERMATA_SPIN_BEFORE_SLEEP};

    atomic_store_explicit(&tx->seat->stalled, true, memory_order_relaxed);
    while (atomic_load_explicit(word, memory_order_relaxed) == owner_word &&
           may_wait_for(tx, owner)) {
        if (fermata_spin(&spin))
            continue;

        sleep_once(tx, owner, word, owner_word);
        break;
    }
    atomic_store_explicit(&tx->seat->stalled, false, memory_order_relaxed);
    if (atomic_load_explicit(word, memory_order_relaxed) != owner_word)
        return true;
    tx->opponent = owner;
    return false;
}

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
