/* runtime/seat.h and seat.c. */
#define IDLE 0
#define RUNNING 1
#define STOPPED 2
#define QUEUED 3
#define CLOSED 4

#define PHASE(state) ((state) & 7)
#define NEXT_IDLE(state) (((state) | 7) + 1)
#define NO_SEAT SEATS

bool unsettled[SEATS + 1]; /* passes from one occupant to the next */

inline fermata_seat_set(new_state)
{
    atomic { own_state = new_state; store(STATE(seat), own_state) }
}

inline fermata_seat_leave()
{
    atomic { store(STATE(seat), NEXT_IDLE(own_state)); own_state = 0 }
}

inline fermata_seats_note_rollback()
{
#ifndef NO_FENCE_AFTER_UNDO
    fence();
#endif
    if
    :: LOAD(OPEN) > 2 -> exchange(ROLLBACKS, memory[ROLLBACKS] + 1)
    :: else
    fi
}

inline fermata_seat_fence()
{
#ifdef NO_FENCE_AT_STOP
    skip
#else
    fence()
#endif
}

/* Leaves the highest horizon of the other seats in `version`. */
inline fermata_seat_stop()
{
    atomic {
        own_state = own_state - RUNNING + STOPPED;
#ifndef NO_UNSETTLING_AT_STOP
        unsettled[seat] = true;
#endif
        noted_rollbacks = LOAD(ROLLBACKS)
    }
    store(STATE(seat), own_state);
    atomic { open = LOAD(OPEN); version = 0; i = (seat == 0 -> 1 : 0) }
    do
    :: atomic {
           i < open;
           noted[i] = LOAD(STATE(i));
           noted[i] = (PHASE(noted[i]) == RUNNING -> noted[i] : 0)
       }
       atomic {
           state = LOAD(HORIZON(i));
           version = (state > version -> state : version);
           state = 0;
           i = (i + 1 == seat -> i + 2 : i + 1)
       }
    :: atomic { i >= open -> i = 0; open = 0; break }
    od;
#ifdef NO_COUNT_BEFORE_SEATS
    noted_rollbacks = LOAD(ROLLBACKS)
#endif
}

inline fermata_seats_quiesce(own)
{
    fence();
    atomic { open = LOAD(OPEN); i = 0 }
    do
    :: atomic { i < open; state = (i == own -> IDLE : LOAD(STATE(i))) } /* fermata_seat_outwait() */
       atomic { PHASE(state) != RUNNING || LOAD(STATE(i)) != state; state = 0; i++ }
    :: atomic { i >= open -> i = 0; open = 0; break }
    od
}

inline fermata_seat_settle()
{
    if
    :: PHASE(own_state) != STOPPED -> fermata_seat_fence(); fermata_seat_stop(); version = 0
    :: else
    fi;
#ifndef NO_FIRST_ROUND
    /* A state never returns, so to wait for each seat in turn is to wait for all at once. */
    atomic {
        (!noted[0] || LOAD(STATE(0)) != noted[0]) && (!noted[1] || LOAD(STATE(1)) != noted[1]) &&
            (!noted[SEATS - 1] || LOAD(STATE(SEATS - 1)) != noted[SEATS - 1]);
        noted[0] = 0; noted[1] = 0; noted[SEATS - 1] = 0
    }
#endif
    if
#ifndef NO_SECOND_ROUND
    :: LOAD(ROLLBACKS) != noted_rollbacks -> fermata_seats_quiesce(seat)
#endif
    :: else
    fi;
    atomic { unsettled[seat] = false; noted_rollbacks = 0 }
}
