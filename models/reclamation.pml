/*
 * Rollback privatization (runtime/blocks.h). A writer allocates a node, links it and rolls back.
 * The node is freed only when no pure code can hold it, however the transaction goes on.
 */
#define THREADS 2
#define SEATS 3
#define WORDS 1
#include "parts/runtime.pml"

#define HEAD 0 /* 1 while it points to the node */

bool node_is_freed;

inline fermata_blocks_roll_back()
{
#ifdef NO_RETIREMENT
    node_is_freed = true
#else
    frees = true
#endif
}

proctype allocator()
{
    DESCRIPTOR;

    start_speculative();
    write_range(HEAD, 1);
    if
    :: roll_back_writes(); /* a nested cancel: the block dies with the outer commit */
       fermata_blocks_roll_back();
       fermata_commit_slowly()
    :: roll_back();
       fermata_blocks_roll_back();
       if
       :: true -> end_transaction() /* fermata_cancel() */
       :: end_attempt(); fermata_blocks_flush() /* fermata_abort(), with blocks piling up */
       :: end_attempt(); /* fermata_abort(), and a retry in any seat, which may write nothing */
          if
          :: seat = 2
          :: skip
          fi;
          start_speculative();
          if
          :: write_range(HEAD, 0)
          :: skip
          fi;
          fermata_commit_slowly()
       fi
    fi;
    node_is_freed = true;
    goto done;
aborted:
    assert(false); /* nobody else writes */
done:
}

proctype pure_reader()
{
    DESCRIPTOR;
    byte round;

    for (round : 1 .. 2) {
        start_speculative();
        if
        :: LOAD(DATA(HEAD)) -> assert(!node_is_freed)
        :: else
        fi;
        end_attempt()
    }
}

init
{
    atomic { memory[OPEN] = 3; run allocator(); run pure_reader() }
}
