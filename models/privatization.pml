/*
 * Once a transaction has unlinked a node, its thread has the node to itself: no pure code still
 * reads it, and no doomed writer still has a write to undo.
 */
#define THREADS 2
#define SEATS 2
#define WORDS 2
#define LEAP 2
#define WITH_OPENING
#include "parts/runtime.pml"

#define HEAD 0 /* 1 while it points to the node */
#define KEY 1  /* in the node */

bool node_is_private;

proctype privatizer()
{
    DESCRIPTOR;
    bool key_is_final;

    start_speculative();
    write_range(HEAD, 0);
    fermata_commit_slowly();
    atomic { node_is_private = true; value = LOAD(DATA(KEY)) }
    atomic { key_is_final = value == LOAD(DATA(KEY)); assert(key_is_final) }
    goto done;
aborted:
    assert(false); /* nobody else writes HEAD */
done:
}

/* Its seat is open or closed at first. */
proctype user()
{
    DESCRIPTOR;

    start_speculative();
    if
    :: LOAD(DATA(HEAD)) -> /* a pure function, and later a barrier that may extend the snapshot */
        read_range(HEAD);
        atomic { assert(!node_is_private); value = 0 }
    :: read_range(HEAD);
        if
        :: value -> write_range(KEY, 1); assert(!node_is_private)
        :: else
        fi
    fi;
    fermata_commit_slowly();
    goto done;
aborted:
    fermata_abort();
done:
}

init
{
    atomic {
        memory[DATA(HEAD)] = 1;
        if
        :: memory[OPEN] = 2
        :: memory[OPEN] = 1; memory[STATE(1)] = CLOSED
        fi;
        run privatizer(); run user()
    }
}
