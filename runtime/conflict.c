#include "runtime/conflict.h"

#include "runtime/global_lock.h"
#include "runtime/manager.h"
#include "runtime/profile/blame.h"
#include "runtime/rollback.h"
#include "runtime/tap.h"
#include "runtime/timing.h"
#include "runtime/word.h"

/* Bounds the delay when a wake-up is missed, or when nobody makes one. */
#define FULL_SLEEP MILLISECOND
#define NAP (20 * MICROSECOND)

/*
 * A holder that lasts many full sleeps is probably asleep itself, and a crowd that polled it would
 * fill the cores. So the sleeps grow, to about a quarter of the time that the stall has taken.
 */
enum {
    SLEEPS_PER_DOUBLING = 4,
    MOST_DOUBLINGS = 7,
};

struct stall {
    struct fermata_thread *tx;
    const struct fermata_obstacle *obstacle;
    enum fermata_counter cause;
    bool holds_anything;
    uint64_t holders_state; /* 0 until it matters: looking costs the holder a cache miss */
    uint64_t began;         /* from fermata_stopwatch() */
    uint64_t waited, owed;  /* of the nanoseconds that the manager has ruled */
    unsigned full_sleeps;
};

void fermata_publish_standing(struct fermata_thread *tx)
{
    if (tx->struggle.birth == 0)
        tx->struggle.birth = fermata_now();
    atomic_store_explicit(&tx->seat->birth, tx->struggle.birth, memory_order_relaxed);
    atomic_store_explicit(&tx->seat->karma, fermata_karma(tx), memory_order_relaxed);
}

void fermata_interrupt(struct fermata_seat *seat)
{
    struct fermata_thread *occupant = fermata_occupant(seat);

    if (occupant)
        atomic_store_explicit(&occupant->access, FERMATA_ACCESS_INTERRUPTED, memory_order_release);
}

/* `attempt` is the seat's state, which no other attempt will have. */
static void doom(struct fermata_seat *victim, uint64_t attempt, struct fermata_seat *by)
{
    struct fermata_seat *awaited = atomic_load_explicit(&victim->waiting_for, memory_order_relaxed);

    if (fermata_phase(attempt) != FERMATA_SEAT_RUNNING)
        return;
    atomic_store_explicit(&victim->doomed_by, by, memory_order_relaxed);
    /* Pairs with is_doomed(). */
    atomic_store_explicit(&victim->doomed, attempt, memory_order_release);
    fermata_interrupt(victim);
    if (awaited)
        fermata_signal_changed(&awaited->state, fermata_signal_load(&awaited->state));
}

static bool is_doomed(struct fermata_seat *seat)
{
    return atomic_load_explicit(&seat->doomed, memory_order_acquire) == seat->own_state;
}

static struct fermata_seat *doomed_by(struct fermata_seat *seat)
{
    return atomic_load_explicit(&seat->doomed_by, memory_order_relaxed);
}

const struct fermata_backend *fermata_attend(struct fermata_thread *tx, const void *caller)
{
    if (tx->suspended || tx->rolling_back) {
        if (!tx->tapped)
            fermata_use_bare_barriers(tx, tx->backend);
        return tx->backend;
    }
    fermata_use_barriers(tx, tx->backend);
    if (tx->speculative) {
        /* A tapped or traced one comes here at every barrier, whether or not anyone asks. */
        if (!(tx->tapped || tx->profile.trace) ||
            (atomic_load_explicit(&fermata_observers, memory_order_relaxed) &
             FERMATA_OBSERVE_STANDING))
            fermata_publish_standing(tx);
        if (is_doomed(tx->seat)) {
            tx->opponent = doomed_by(tx->seat);
            fermata_abort(tx, FERMATA_ABORT_REMOTE);
        }
        if (tx->profile.trace && !tx->observed) {
            tx->profile.caller = caller;
            return &fermata_tracer;
        }
    }
    return tx->tapped && !tx->observed ? &fermata_tap_barriers : tx->backend;
}

static void end_stall(const struct stall *stall)
{
    if (stall->holds_anything)
        atomic_store_explicit(&stall->tx->seat->waiting_for, NULL, memory_order_relaxed);
    fermata_add_time(stall->tx, FERMATA_STALL_TIME, stall->began);
}

static _Noreturn void lose(const struct stall *stall, struct fermata_seat *winner,
                           enum fermata_counter cause)
{
    end_stall(stall);
    stall->tx->opponent = winner;
    fermata_abort(stall->tx, cause);
}

/* The youngest seat on a cycle of waits through `own`, or null if there is none. */
static struct fermata_seat *find_deadlock(struct fermata_seat *own, struct fermata_seat *holder)
{
    struct fermata_seat *youngest = own;

    for (unsigned steps = fermata_open_seats(); holder != own; steps--) {
        /* Pairs with the store in overcome(): of two that stall at once, one sees the other. */
        struct fermata_seat *next =
            atomic_load_explicit(&holder->waiting_for, memory_order_seq_cst);

        if (!next || steps == 0)
            return NULL;
        if (fermata_is_older(youngest, holder))
            youngest = holder;
        holder = next;
    }
    return youngest;
}

static bool stands(const struct fermata_obstacle *obstacle)
{
    return fermata_load_word(obstacle->word, obstacle->size) == obstacle->value;
}

static void abort_if_in_vain(const struct stall *stall)
{
    struct fermata_seat *own = stall->tx->seat;
    struct fermata_seat *holder = stall->obstacle->holder;

    /* Whoever has the global lock is waiting for this transaction, and may be the holder. */
    if (fermata_lock_is_held())
        lose(stall, holder, stall->cause);
    if (!stall->holds_anything)
        return;
    if (is_doomed(own))
        lose(stall, doomed_by(own), FERMATA_ABORT_REMOTE);

    struct fermata_seat *victim = find_deadlock(own, holder);
    if (!victim || !stands(stall->obstacle))
        return;
    if (victim == own)
        lose(stall, holder, FERMATA_ABORT_DEADLOCK);
    /* Only a sleeper needs to be told. One that spins will find the cycle by itself. */
    if (stall->holders_state != 0)
        doom(victim, fermata_signal_load(&victim->state), own);
}

/* False once the holder's seat has changed: what stands may then belong to its next transaction. */
static bool is_same_holder(struct stall *stall)
{
    uint64_t state = fermata_signal_load(&stall->obstacle->holder->state);

    if (stall->holders_state == 0)
        stall->holders_state = state;
    return state == stall->holders_state && stands(stall->obstacle);
}

static uint64_t next_sleep(struct stall *stall, uint64_t nanoseconds)
{
    if (nanoseconds < FULL_SLEEP)
        return nanoseconds;
    if (stall->full_sleeps < SLEEPS_PER_DOUBLING * MOST_DOUBLINGS)
        stall->full_sleeps++;
    return FULL_SLEEP << stall->full_sleeps / SLEEPS_PER_DOUBLING;
}

/* Returns whether the obstacle is still there. A long wait may end early. */
static bool wait_out(struct stall *stall, uint64_t nanoseconds)
{
    bool brief = nanoseconds <= FERMATA_SPIN_BEFORE_SLEEP;
    struct fermata_spin spin = {.budget = brief ? nanoseconds : FERMATA_SPIN_BEFORE_SLEEP};

    do {
        if (!stands(stall->obstacle))
            return false;
        abort_if_in_vain(stall);
    } while (fermata_spin(&spin));
    if (!is_same_holder(stall))
        return false;
    if (brief && spin.rounds > 0)
        return true;

    abort_if_in_vain(stall);
    /* A stopped holder is about to let go, and then waits for us without a change of state. */
    if (fermata_phase(stall->holders_state) == FERMATA_SEAT_RUNNING)
        fermata_signal_sleep(&stall->obstacle->holder->state, stall->holders_state,
                             next_sleep(stall, nanoseconds));
    else
        fermata_nap(NAP);
    return is_same_holder(stall);
}

/*
 * A manager may rule any number of brief waits in a row, each of which would spin. Once they have
 * added up to a long one, several are taken together. Returns as wait_out().
 */
static bool wait_as_ruled(struct stall *stall, uint64_t nanoseconds)
{
    uint64_t owed = stall->owed + nanoseconds;

    if (stall->waited > FERMATA_SPIN_BEFORE_SLEEP && owed < FULL_SLEEP &&
        owed <= FERMATA_SPIN_BEFORE_SLEEP + stall->waited / 4) {
        stall->owed = owed;
        return true;
    }
    stall->waited += owed;
    stall->owed = 0;
    return wait_out(stall, owed);
}

static struct fermata_ruling consult(struct fermata_thread *tx,
                                     const struct fermata_manager *manager,
                                     struct fermata_conflict conflict)
{
    if (!manager)
        return (struct fermata_ruling){FERMATA_WAIT, FULL_SLEEP};

    uint64_t began = fermata_stopwatch(tx);
    struct fermata_ruling ruling = manager->resolve(tx, conflict);
    fermata_add_time(tx, FERMATA_MANAGER_TIME, began);
    return ruling;
}

static void overcome(struct fermata_thread *tx, const struct fermata_obstacle *obstacle,
                     enum fermata_counter cause, const struct fermata_manager *manager)
{
    struct stall stall = {.tx = tx,
                          .obstacle = obstacle,
                          .cause = cause,
                          .holds_anything = tx->wrote || tx->deferred,
                          .began = fermata_stopwatch(tx)};
    struct fermata_conflict conflict = {obstacle->holder, 0};
    uint64_t began = fermata_profile_clock(); /* a stall that ends in an abort is wasted time */

    fermata_count(&tx->counters, FERMATA_CONFLICTS);
    for (struct fermata_ruling ruling;; conflict.round++) {
        ruling = consult(tx, manager, conflict);
        if (ruling.verdict == FERMATA_ABORT_SELF)
            lose(&stall, obstacle->holder, cause);
        if (conflict.round == 0 && stall.holds_anything) {
            fermata_publish_standing(tx);
            atomic_store_explicit(&tx->seat->waiting_for, obstacle->holder, memory_order_seq_cst);
        }
        if (ruling.verdict == FERMATA_ABORT_OPPONENT) {
            if (!is_same_holder(&stall))
                break;
            doom(obstacle->holder, stall.holders_state, tx->seat);
            ruling.nanoseconds = FULL_SLEEP;
        }
        if (!wait_as_ruled(&stall, ruling.nanoseconds))
            break;
    }
    end_stall(&stall);
    fermata_profile_wait(tx, FERMATA_WAIT_STALL, began);
    if (unlikely(tx->profile.trace))
        fermata_blame_stall(tx);
}

void fermata_contend(struct fermata_thread *tx, const struct fermata_obstacle *obstacle,
                     enum fermata_counter cause)
{
    const struct fermata_manager *manager = fermata_manager();

    if (manager->note_conflict)
        manager->note_conflict(tx);
    overcome(tx, obstacle, cause, tx->updates.queueing ? NULL : manager);
}

void fermata_stall(struct fermata_thread *tx, const struct fermata_obstacle *obstacle,
                   enum fermata_counter cause)
{
    overcome(tx, obstacle, cause, NULL);
}
