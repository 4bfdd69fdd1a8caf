/*
 * The interface to a contention manager: a policy for who waits and who aborts.
 *
 * A manager cannot hang the program. The runtime breaks deadlocks (conflict.h), and a transaction
 * that keeps losing runs alone (contention.h).
 */
#ifndef FERMATA_RUNTIME_MANAGER_H
#define FERMATA_RUNTIME_MANAGER_H

#include "runtime/seat.h"

struct fermata_conflict {
    struct fermata_seat *opponent; /* holds what the transaction needs */
    unsigned round;                /* how often the manager has ruled on this conflict before */
};

enum fermata_verdict {
    FERMATA_WAIT,
    FERMATA_ABORT_SELF,
    FERMATA_ABORT_OPPONENT,
};

struct fermata_ruling {
    enum fermata_verdict verdict;
    uint64_t nanoseconds; /* for FERMATA_WAIT: ask again after at most this long */
};

struct fermata_manager {
    const char *name;
    const char *summary; /* one line, for users */

    /* Whether every attempt must publish its age and karma as it begins, at some cost. */
    bool needs_standing;

    struct fermata_ruling (*resolve)(struct fermata_thread *tx, struct fermata_conflict conflict);

    /* Optional. Hears of each conflict first, also of those that it has no say in. */
    void (*note_conflict)(struct fermata_thread *tx);

    /* Optional. Waits between attempts, holding nothing. `opponent` is null if unknown. */
    void (*back_off)(struct fermata_thread *tx, struct fermata_seat *opponent);
};

/* May change at any time. Transactions with different managers can meet. */
extern INTERNAL const struct fermata_manager *_Atomic fermata_current_manager;

/* Backs off for the backends that have no use for a manager. */
extern INTERNAL const struct fermata_manager *fermata_default_manager;

ALWAYS_INLINE const struct fermata_manager *fermata_manager(void)
{
    return atomic_load_explicit(&fermata_current_manager, memory_order_relaxed);
}

/* What managers build on. */

/* Whether one seat's transaction made its first attempt before the other's. Never a tie. */
bool fermata_is_older(struct fermata_seat *seat, struct fermata_seat *other);

/* The stripes that the transaction has read and locked, over all its attempts. */
uint64_t fermata_karma(const struct fermata_thread *tx);

/* The opponent's karma as it last reported it. It reports again at its next barrier. */
uint64_t fermata_ask_karma(struct fermata_seat *opponent);

/* A random time of up to `first` nanoseconds, doubled that many times, but at most `longest`. */
uint64_t fermata_random_time(struct fermata_thread *tx, uint64_t first, unsigned doublings,
                             uint64_t longest);

/* Has the thread spin for that long once its transaction has ended. */
ALWAYS_INLINE void fermata_stay_away(struct fermata_thread *tx, uint64_t nanoseconds)
{
    tx->absence = nanoseconds;
    if (nanoseconds > 0)
        fermata_request_upkeep(tx);
}

/* A `back_off`: a random time that doubles with each loss. */
void fermata_back_off_at_random(struct fermata_thread *tx, struct fermata_seat *opponent);

/* Another: the same, after waiting for the opponent to end. */
void fermata_back_off_behind(struct fermata_thread *tx, struct fermata_seat *opponent);

#endif
