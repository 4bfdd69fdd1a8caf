/* runtime/admission.h and admission.c. The model says which seat a thread takes, in `seat`. */

/* Sets `ok`. */
inline fermata_seat_try()
{
#ifdef NO_FENCE_AT_BEGIN
    store(STATE(seat), state | RUNNING);
    ok = true;
#else
    fermata_replace(STATE(seat), state, state | RUNNING);
#endif
    atomic { own_state = (ok -> state | RUNNING : 0); state = 0 }
}

/* `seat` is the first closed one, and no other thread opens or closes any. */
inline open_seat()
{
    atomic {
#ifndef NO_UNSETTLING_OF_NEW_SEAT
        unsettled[seat] = true;
#endif
        own_state = NEXT_IDLE(LOAD(STATE(seat))) | RUNNING;
        store(STATE(seat), own_state)
    }
#ifdef NO_FENCE_AT_OPENING
    store(OPEN, seat + 1)
#else
    exchange(OPEN, memory[OPEN] + 1)
#endif
}

inline fermata_seat_queue_for_lock()
{
#ifndef NO_QUEUED_PHASE
    fermata_seat_set(own_state - RUNNING + QUEUED);
#endif
    fermata_lock_acquire();
    fermata_seat_set(NEXT_IDLE(own_state) | RUNNING);
    fence();
    fermata_lock_release()
}

inline fermata_seat_take()
{
    do
    :: atomic { PHASE(LOAD(STATE(seat))) == IDLE; state = LOAD(STATE(seat)) }
       fermata_seat_try();
       if
       :: ok -> ok = false; break
       :: else
       fi
#ifdef WITH_OPENING
    :: PHASE(LOAD(STATE(seat))) == CLOSED -> open_seat(); break /* fermata_seat_find() */
#endif
    od;
#if defined WITH_LOCK && !defined NO_LOOK_AT_LOCK
    if
    :: LOAD(LOCK_WORD) & HELD -> fermata_seat_queue_for_lock()
    :: else
    fi
#endif
}
