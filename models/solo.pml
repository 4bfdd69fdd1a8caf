/*
 * The end of a solo. The soloist runs transactions with no locked instruction, while a newcomer
 * joins and runs one. Each adds 1 to a counter. They may want the same seat.
 */
#define THREADS 2
#define SEATS 2
#define WORDS 1
#define WITH_SOLO
#define BUFFER_SIZE 24
#include "parts/runtime.pml"

#define COUNTER 0
#define SOLOIST 0

byte occupants[SEATS], commits, finished;

proctype worker(byte left)
{
    DESCRIPTOR;

    if
    :: me != SOLOIST -> end_solo(SOLOIST)
    :: else
    fi;
    do
    :: atomic {
           left > 0 -> left--;
           if
           :: seat = 0
           :: seat = me
           fi
       }
       start_speculative();
       atomic { occupants[seat]++; assert(occupants[seat] == 1) }
       occupants[seat]--;
       read_range(COUNTER);
       write_range(COUNTER, value + 1);
       fermata_commit_slowly();
       atomic { commits++; value = 0 }
    :: false ->
aborted:
       fermata_abort()
    :: else -> break
    od;
    atomic { fence(); finished++; assert(finished < THREADS || commits == memory[DATA(COUNTER)]) }
}

init
{
    atomic {
        memory[OPEN] = 2;
        memory[SOLO(SOLOIST)] = true;
        run worker(2); run worker(1)
    }
}
