/*
 * The second round of waiting (runtime/seat.h), which takes three transactions. One unlinks a node
 * and frees it. One has read the old pointer, and stores it elsewhere for a while. The pure code of
 * the third, which may begin after the first has committed, finds it there.
 */
#define THREADS 3
#define SEATS 3
#define WORDS 2
#define WITH_OPENING
#include "parts/runtime.pml"

/* Each is 1 while it points to the node. No transaction commits with SPARE set. */
#define HEAD 0
#define SPARE 1

bool node_is_freed;

proctype privatizer()
{
    DESCRIPTOR;

    start_speculative();
    write_range(HEAD, 0);
    frees = true;
    if
    :: opts_out = true
    :: skip
    fi;
    fermata_commit_slowly();
    if
    :: opts_out -> fermata_blocks_flush() /* harvest() makes the same two rounds */
    :: else
    fi;
    node_is_freed = true;
    goto done;
aborted:
    assert(false); /* nobody else writes HEAD */
done:
}

proctype republisher()
{
    DESCRIPTOR;

    opts_out = true; /* its own wait would protect nobody */
    start_speculative();
    read_range(HEAD);
    write_range(SPARE, value);
    if
    :: goto aborted
    :: roll_back_writes() /* a nested cancel */
    :: write_range(SPARE, 0)
    fi;
    fermata_commit_slowly();
    goto done;
aborted:
    fermata_abort();
done:
}

/* Its seat is open or closed at first. */
proctype pure_reader()
{
    DESCRIPTOR;

    start_speculative();
    if
    :: LOAD(DATA(SPARE)) -> assert(!node_is_freed)
    :: else
    fi;
    end_attempt()
}

init
{
    atomic {
        memory[DATA(HEAD)] = 1;
        if
        :: memory[OPEN] = 3
        :: memory[OPEN] = 2; memory[STATE(2)] = CLOSED
        fi;
        run privatizer(); run republisher(); run pure_reader()
    }
}
