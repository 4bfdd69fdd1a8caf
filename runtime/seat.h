/*
 * Seats: where speculative transactions announce themselves, and how they wait for each other.
 *
 * A speculative transaction occupies a seat from begin to end. There are about as many seats as
 * usable cores (admission.h), which has two effects. Threads beyond that number sleep instead of
 * being preempted in mid-transaction, and a committer looks at a few seats however many threads
 * exist.
 *
 * Privatization needs a committer to outwait the transactions that ran beside it:
 *
 *     T1: p = list->head;                                       p->key, or undo a write to *p
 *     T2:                 list->head = p->next; commit; free(p)
 *
 * T2 stops its seat with a full fence and notes which seats are running. T1 takes its seat with a
 * full fence before its first read. So either T2 notes T1, or T1 sees T2's writes. A noted
 * transaction releases the wait only by ending. Extending its snapshot does not, because a pure
 * function may still hold p.
 *
 * One round of waiting is not always enough. A doomed T1 may store p again, tentatively, where the
 * pure code of a transaction that began after T2's commit finds it. So if a writer has rolled back
 * meanwhile, T2 waits once more. Those later transactions cannot get p from a barrier, so they do
 * not pass it on. T1 may instead overwrite p and commit, which counts no rollback. It validates
 * only after a fence, so that T2 cannot have committed while p was still on show.
 *
 * A third transaction can learn from T2's writes that p is private while T2 still waits, and use p
 * at once. So a read-only transaction must wait too, but only if its seat is `unsettled`: it may
 * have seen a commit that is newer than the last wait made from this seat.
 */
#ifndef FERMATA_RUNTIME_SEAT_H
#define FERMATA_RUNTIME_SEAT_H

#include "runtime/thread.h"
#include "runtime/wait.h"

enum {
    FERMATA_MOST_SEATS = 256
};

/* Marks a word of a backend's metadata as locked by the occupant of the seat in its low bits. */
#define FERMATA_OWNED (UINT64_C(1) << 63)

/* The low bits of a seat's state. The others count its occupants. */
enum fermata_phase {
    FERMATA_SEAT_IDLE,
    FERMATA_SEAT_RUNNING,
    FERMATA_SEAT_STOPPED, /* the occupant is done with shared memory, and may be waiting */
    FERMATA_SEAT_QUEUED,  /* the occupant has not started: someone holds the global lock */
    FERMATA_SEAT_CLOSED,
    FERMATA_PHASE_MASK = 7,
};

struct fermata_seat {
    ISOLATED struct fermata_signal state;
    _Atomic uint64_t horizon;                /* never falls; see backends/horizon.h */
    _Atomic uint64_t clock_reading;          /* the latest here; see backends/mvcc.c */
    struct fermata_thread *_Atomic occupant; /* the current or the last one */

    /* For conflicts; see conflict.h. A line of its own, since it is polled. */
    ISOLATED struct fermata_seat *_Atomic waiting_for;
    struct fermata_seat *_Atomic doomed_by;
    _Atomic uint64_t doomed; /* the `state` of an attempt that should abort */
    _Atomic uint64_t birth, karma;
    _Atomic uint64_t momentum; /* see backends/contention/eruption.c */

    /* For the occupant alone. */
    ISOLATED uint64_t own_state; /* `state`, without the miss that a watcher causes */
    uint64_t owner_word;         /* FERMATA_OWNED and the seat's number */
    bool unsettled;
    uint64_t last_sequence; /* see backends/sequence.h */
    uint64_t noted_rollbacks;
    unsigned noted_seats;
    uint64_t noted[FERMATA_MOST_SEATS];
};

struct fermata_seating {
    ISOLATED _Atomic unsigned open; /* seats from 0 up to this may be taken */
    atomic_bool reserved;           /* the next free seat is for the head of the lobby */
};

extern INTERNAL struct fermata_seat fermata_seats[FERMATA_MOST_SEATS];
extern INTERNAL struct fermata_seating fermata_seating;

ALWAYS_INLINE enum fermata_phase fermata_phase(uint64_t state)
{
    return (enum fermata_phase)(state & FERMATA_PHASE_MASK);
}

ALWAYS_INLINE uint64_t fermata_next_idle(uint64_t state)
{
    return (state | FERMATA_PHASE_MASK) + 1;
}

/* Null if the seat has never been taken. Pairs with the store in fermata_seat_occupy(). */
ALWAYS_INLINE struct fermata_thread *fermata_occupant(struct fermata_seat *seat)
{
    return atomic_load_explicit(&seat->occupant, memory_order_acquire);
}

ALWAYS_INLINE void fermata_seat_occupy(struct fermata_thread *tx, struct fermata_seat *seat)
{
    atomic_store_explicit(&seat->occupant, tx, memory_order_release);
    tx->seat = seat;
}

ALWAYS_INLINE unsigned fermata_open_seats(void)
{
    return atomic_load_explicit(&fermata_seating.open, memory_order_seq_cst);
}

ALWAYS_INLINE void fermata_seat_set(struct fermata_seat *seat, uint64_t state)
{
    uint64_t old = seat->own_state;

    seat->own_state = state;
    fermata_signal_set(&seat->state, old, state);
}

ALWAYS_INLINE void fermata_seat_leave(struct fermata_thread *tx)
{
    fermata_seat_set(tx->seat, fermata_next_idle(tx->seat->own_state));
    tx->seat = NULL;
}

ALWAYS_INLINE bool fermata_seat_is_stopped(const struct fermata_seat *seat)
{
    return fermata_phase(seat->own_state) == FERMATA_SEAT_STOPPED;
}

/* The full fence that must come between the occupant's last write and its stop. */
void fermata_seat_fence(struct fermata_seat *seat);

/*
 * Declares that the occupant's reads and writes are over, and notes who else is running. Returns
 * the highest horizon of the other seats at that point.
 */
uint64_t fermata_seat_stop(struct fermata_seat *seat);

/* Must follow, and wakes the sleepers. One may take the caller's core, so unlock before this. */
void fermata_seat_announce_stop(struct fermata_seat *seat);

/* Stops the seat if it still runs, and waits for the transactions noted then to end. */
void fermata_seat_settle(struct fermata_seat *seat);

/* Call between undoing a speculative attempt's writes and stopping or leaving its seat. */
void fermata_seats_note_rollback(void);

/* Waits for the transaction that is running in this seat, if there is one. */
void fermata_seat_outwait(struct fermata_seat *seat);

/* Waits for every running transaction, apart from that in `own`, which may be null. */
void fermata_seats_quiesce(const struct fermata_seat *own);

/* Whether a committer may be waiting for the running transactions. */
bool fermata_seats_any_stopped(void);

#endif
