#include "runtime/lock_policy.h"

#include "runtime/machine.h"

/*
 * How long the head of the lobby lets a busy lessee go on. A thread that comes now and then does
 * not wait at all. One that is itself displaced while busy waits longer each time, since every
 * hand-over moves the working set to another cache.
 */
#define SHORTEST_TURN (500 * MICROSECOND)
#define LONGEST_TURN (32 * MILLISECOND)
/* Whoever has woken a retry may be filling a queue. Taking each item at once would slow both. */
#define TURN_OF_A_WAKER (40 * MICROSECOND)
/* Without a lease, others may overtake the head this long: a lock kept for a sleeper lies unused.
 */
#define OVERTAKING (2 * MILLISECOND)
/* A lessee that goes away wakes nobody, so this is how long the lock may lie unused. */
#define NAP (fermata_usable_cores > 1 ? 50 * MICROSECOND : MILLISECOND)
/* A lessee that stays outside this long has turned to something else. */
#define GONE (8 * MICROSECOND)
#define PAUSE_AFTER_POLLING (4 * MILLISECOND)

enum {
    /* After a lessee has gone away, the next lease waits until this many times what it took to
     * revoke has passed since the last grant. That bounds the share of time spent revoking. */
    TIME_PER_REVOCATION = 20,
    HABITUAL_ABSENCES = 4,
    HASTY_ACQUISITIONS = 32,
};

static struct {
    ISOLATED _Atomic uint64_t no_lease_until;
    _Atomic uint64_t last_grant;
    ISOLATED struct fermata_lobby lobby;
    _Atomic unsigned impatient; /* threads in it that should not sit out the others' turns */
} waiting = {.lobby.mutex = PTHREAD_MUTEX_INITIALIZER};

static bool leases_are_on(void)
{
    return fermata_grants_leases(
               atomic_load_explicit(&fermata_current_backend, memory_order_acquire)) &&
           fermata_can_fence_all_threads() &&
           fermata_now() >= atomic_load_explicit(&waiting.no_lease_until, memory_order_relaxed);
}

static void pause_leases(uint64_t until)
{
    atomic_store_explicit(&waiting.no_lease_until, until, memory_order_relaxed);
}

void fermata_policy_note_polling(void)
{
    pause_leases(fermata_now() + PAUSE_AFTER_POLLING);
}

bool fermata_policy_grants_lease(struct fermata_thread *tx)
{
    tx->lock.streak = 0;
    if (is_reserved() || !leases_are_on())
        return false;
    atomic_store_explicit(&waiting.last_grant, fermata_now(), memory_order_relaxed);
    return true;
}

static bool stays_away(struct fermata_thread *lessee, uint64_t nanoseconds)
{
    uint64_t commits = fermata_counted(&lessee->counters, FERMATA_COMMITS);

    if (is_using_lease(lessee))
        return false;
    fermata_delay(nanoseconds);
    return !is_using_lease(lessee) &&
           fermata_counted(&lessee->counters, FERMATA_COMMITS) == commits;
}

struct wait {
    uint64_t elapsed;
    uint64_t next_question;
    unsigned absences; /* looks in a row that found the lessee in a gap */
};

/* One long gap among many short ones is not worth a hand-over. A habit of them is. */
static bool is_away(struct fermata_thread *lessee, struct wait *wait)
{
    wait->absences = stays_away(lessee, FERMATA_GAP) ? wait->absences + 1 : 0;
    return wait->absences >= HABITUAL_ABSENCES || (wait->absences > 0 && stays_away(lessee, GONE));
}

static void wait_for_lessee(uint64_t word, struct wait *wait)
{
    struct fermata_thread *lessee =
        atomic_load_explicit(&fermata_global_lock.lessee, memory_order_acquire);

    if (is_away(lessee, wait)) {
        uint64_t granted = atomic_load_explicit(&waiting.last_grant, memory_order_relaxed);
        uint64_t start = fermata_now();

        fermata_lease_revoke(lessee, word);
        uint64_t cost = fermata_now() - start;
        /* Any longer, and it waited for a transaction or for a core. */
        if (cost < 2 * FERMATA_SPIN_BEFORE_SLEEP)
            pause_leases(granted + TIME_PER_REVOCATION * cost);
    } else if (is_reserved()) {
        atomic_store_explicit(&lessee->displaced, true, memory_order_relaxed);
        fermata_lease_revoke(lessee, word);
    } else if (wait->elapsed >= wait->next_question) {
        wait->next_question = 4 * wait->elapsed + NAP;
        fermata_lease_question(lessee);
        (void)changes_within(word, FERMATA_NOTICE);
    } else {
        fermata_signal_sleep(&fermata_global_lock.word, word, NAP);
    }
}

static uint64_t next_patience(struct fermata_thread *tx)
{
    if (!atomic_exchange_explicit(&tx->displaced, false, memory_order_relaxed))
        return tx->struggle.has_slept ? TURN_OF_A_WAKER : 0;
    if (tx->lock.patience < SHORTEST_TURN)
        return SHORTEST_TURN;
    return 4 * tx->lock.patience < LONGEST_TURN ? 4 * tx->lock.patience : LONGEST_TURN;
}

static uint64_t patience_with(const struct fermata_thread *tx, uint64_t word)
{
    bool hurried = atomic_load_explicit(&waiting.impatient, memory_order_relaxed) > 0;
    uint64_t patience = hurried ? 0 : tx->lock.patience;

    return (word & FERMATA_LOCK_LEASED) || patience > OVERTAKING ? patience : OVERTAKING;
}

static void acquire_from_lobby(struct fermata_thread *tx)
{
    uint64_t arrived = fermata_now();
    struct wait wait = {0};

    for (uint64_t word; !fermata_lock_take(tx, word = load_word());) {
        wait.elapsed = fermata_now() - arrived;
        if (wait.elapsed >= patience_with(tx, word))
            atomic_store_explicit(&fermata_global_lock.reserved, true, memory_order_relaxed);
        if (word & FERMATA_LOCK_LEASED)
            wait_for_lessee(word, &wait);
        else if (word & FERMATA_LOCK_HELD)
            fermata_signal_await(&fermata_global_lock.word, word);
    }
    if (is_reserved()) {
        atomic_store_explicit(&fermata_global_lock.reserved, false, memory_order_relaxed);
        if (tx->lock.patience > 0)
            tx->lock.streak = FERMATA_STREAK_FOR_LEASE; /* it is this thread's turn */
    }
}

/*
 * A patient spinner takes the lock only after it has been free for a gap, so that a holder who
 * keeps coming back earns a lease. Having seen that it does not, the thread skips the test a while.
 */
static bool acquire_by_spinning(struct fermata_thread *tx)
{
    bool patient = tx->lock.haste == 0 && leases_are_on();
    struct fermata_spin spin = {.budget = FERMATA_SPIN_BEFORE_SLEEP};

    do {
        uint64_t word = load_word();

        if ((word & FERMATA_LOCK_LEASED) || is_reserved())
            return false;
        if (patient)
            fermata_delay(FERMATA_GAP);
        if (fermata_lock_take(tx, word)) {
            if (patient)
                tx->lock.haste = HASTY_ACQUISITIONS;
            else if (tx->lock.haste > 0)
                tx->lock.haste--;
            return true;
        }
    } while (fermata_spin(&spin));
    return false;
}

void fermata_policy_acquire(struct fermata_thread *tx)
{
    if (acquire_by_spinning(tx))
        return;
    tx->lock.patience = next_patience(tx);
    atomic_fetch_add_explicit(&waiting.impatient, tx->lock.patience == 0, memory_order_relaxed);
    fermata_lobby_enter(&waiting.lobby, &tx->ticket);
    acquire_from_lobby(tx);
    atomic_fetch_sub_explicit(&waiting.impatient, tx->lock.patience == 0, memory_order_relaxed);
    fermata_lobby_leave(&waiting.lobby, &tx->ticket);
    fermata_request_upkeep(tx);
}

bool fermata_lock_has_waiters(void)
{
    return !fermata_lobby_is_empty(&waiting.lobby);
}

void fermata_policy_after_fork(void)
{
    waiting.lobby = FERMATA_EMPTY_LOBBY;
    atomic_store_explicit(&waiting.impatient, 0, memory_order_relaxed);
    atomic_store_explicit(&fermata_global_lock.reserved, false, memory_order_relaxed);
}
