/*
 * Switching between `lock` and a speculative backend, and running alone. A transaction under the
 * lock must have no company, a speculative one must run on the current backend, and nobody may
 * wait for ever. The transactions' own reads and writes are left out.
 *
 * Each thread takes some steps, each a transaction, a serial attempt or a switch.
 */
#ifndef THREADS
#define THREADS 2
#endif
#ifndef STEPS
#define STEPS 2
#endif
#define SEATS THREADS
#define WORDS 1
#define WITH_LOCK
#define BUFFER_SIZE 12
#include "parts/runtime.pml"

byte running, alone, current; /* what is true, whatever memory says */

inline run_alone()
{
    atomic { alone++; assert(alone == 1 && running == 0) }
    alone--
}

inline fermata_serial_enter()
{
    fermata_lock_acquire();
    if
#ifndef NO_WAIT_BEFORE_SERIAL
    :: LOAD(BACKEND) == EAGER -> fermata_seats_quiesce(NO_SEAT)
#endif
    :: else
    fi
}

/* To the other backend. */
inline fermata_try_switch_backend()
{
    fermata_lock_try_acquire();
    if
    :: ok ->
#ifndef NO_WAIT_BEFORE_SWITCH
        fermata_seats_quiesce(NO_SEAT);
#endif
        atomic { current = !current; backend = current; store(BACKEND, backend) }
        fermata_lock_release();
        if
        :: backend == EAGER -> fermata_lease_surrender()
        :: else
        fi
    :: else
    fi
}

/* These two run the whole transaction, and set `ok` unless the backend has been switched. */
inline start_locked()
{
    fermata_lock_acquire();
    if
#ifndef NO_SECOND_LOOK_UNDER_LOCK
    :: LOAD(BACKEND) != LOCK -> fermata_lock_release(); ok = false
#endif
    :: else -> run_alone(); fermata_lock_release(); ok = true
    fi
}

inline start_seated()
{
    fermata_seat_take();
    if
#ifndef NO_SECOND_LOOK_IN_SEAT
    :: LOAD(BACKEND) != EAGER -> fermata_seat_leave(); ok = false
#endif
    :: else ->
        atomic { running++; assert(alone == 0 && current == EAGER) }
        atomic { assert(current == EAGER); running--; fermata_seat_leave(); ok = true }
    fi
}

proctype worker(byte left)
{
    DESCRIPTOR;
    byte backend;

    do
    :: atomic { left > 0 -> left--; backend = 0; ok = false }
       if
       :: true -> fermata_try_switch_backend()
       :: true -> fermata_serial_enter(); run_alone(); fermata_lock_release()
       :: true -> fermata_begin_quickly();
          if
          :: ok -> run_alone(); fermata_lock_release()
          :: else ->
              do /* start_attempt() */
              :: !ok && LOAD(BACKEND) == LOCK -> start_locked()
              :: !ok && LOAD(BACKEND) == EAGER -> start_seated()
              :: ok -> break
              od
          fi
       fi
    :: else -> break
    od
}

init
{
    atomic {
        memory[OPEN] = SEATS;
        if
        :: current = LOCK
        :: current = EAGER
        fi;
        memory[BACKEND] = current;
        run worker(STEPS); run worker(STEPS);
#if THREADS == 3
        run worker(STEPS)
#endif
    }
}
