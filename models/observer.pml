/*
 * When a read-only transaction may skip the wait (runtime/seat.h, backends/horizon.h). One
 * transaction unlinks a node. An observer sees that, and uses the node at once, while the pure code
 * of a third may hold it.
 */
#define THREADS 3
#define SEATS 3
#define WORDS 2
#define LEAP 2
#define WITH_OPENING
#include "parts/runtime.pml"

#define HEAD 0 /* 1 while it points to the node */
#define OTHER 1

bool node_is_private;

/* Goes no further than its commit, since its wait does not hold up the observer. */
proctype privatizer()
{
    DESCRIPTOR;

    start_speculative();
    write_range(HEAD, 0);
    fermata_horizon_commit();
    goto done;
aborted:
    assert(false); /* nobody else writes HEAD */
done:
}

proctype pure_reader()
{
    DESCRIPTOR;

    start_speculative();
    if
    :: LOAD(DATA(HEAD)) -> assert(!node_is_private)
    :: else
    fi;
    end_attempt()
}

proctype observer()
{
    DESCRIPTOR;

    if
    :: memory[STATE(seat)] != CLOSED -> /* a writer first, which raises the seat's horizon */
        start_speculative();
        lock_range(OTHER);
        if
        :: true -> fermata_commit_slowly()
        :: true -> fermata_abort(); owes_wait = false /* the seat passes to another thread */
        fi
    :: true
    fi;
    start_speculative();
    read_range(HEAD);
    fermata_commit_slowly();
    node_is_private = value == 0;
aborted:
}

init
{
    atomic {
        memory[DATA(HEAD)] = 1;
        if
        :: memory[OPEN] = 3
        :: memory[OPEN] = 2; memory[STATE(2)] = CLOSED; memory[HORIZON(2)] = 9
        fi;
        run privatizer(); run pure_reader(); run observer()
    }
}
