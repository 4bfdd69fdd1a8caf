/*
 * eager's horizon rule. Every commit leaves X equal to Y, and no attempt of the reader may see them
 * differ, or see a value that is then undone. Nobody waits for privatization, so that the writers
 * can finish twice during one attempt. All but the first thread write.
 */
#ifndef THREADS
#define THREADS 2
#endif
#ifndef ROUNDS
#define ROUNDS 2
#endif
#define SEATS THREADS
#define WORDS 2
#if THREADS == 2
#define LEAP 2
#endif
#include "parts/runtime.pml"

#define X 0
#define Y 1
#define DOOMED 9

proctype writer()
{
    DESCRIPTOR;
    byte round;

    opts_out = true;
    for (round : 1 .. ROUNDS) {
        start_speculative();
        if
        :: write_range(Y, round + me); write_range(X, round + me); fermata_commit_slowly()
        :: write_range(Y, DOOMED);
aborted:   fermata_abort()
        fi
    }
}

proctype reader()
{
    DESCRIPTOR;
    byte round, x;
    bool consistent;

    opts_out = true;
    for (round : 1 .. ROUNDS) {
        start_speculative();
        read_range(X);
        x = value;
        read_range(Y);
        atomic { consistent = value == x; assert(consistent); consistent = false }
        if
        :: fermata_commit_slowly()
        :: false ->
aborted:   fermata_abort()
        fi;
        atomic { x = 0; value = 0 }
    }
}

init
{
    atomic {
        memory[OPEN] = SEATS;
        run reader(); run writer();
#if THREADS == 3
        /* Leaps would make too many states, so the horizons start apart instead. */
        memory[HORIZON(1)] = 2;
        if
        :: memory[HORIZON(0)] = 1
        :: memory[HORIZON(0)] = 3
        fi;
        run writer()
#endif
    }
}
