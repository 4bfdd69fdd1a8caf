/*
 * The backends other than `eager`, each against the same program. A transaction reads X and Y, and
 * then commits, adds to them, or begins to and cancels. In one run writers add to both, which thus
 * stay equal. In another each adds only to its own, which invites write skew.
 *
 * A backend's part defines DESCRIPTOR, set_up(), begin(), read_word() into `value`, write_word(),
 * commit() and abandon(). It aborts by a jump to `aborted`.
 */
#define THREADS 2
#define WORDS 2
#define X 0
#define Y 1
#define OTHER (1 - me)

#if defined LAZY
#include "parts/lazy.pml"
#elif defined TML || defined NOREC
#include "parts/sequence.pml"
#elif defined EAGER_2PL || defined LAZY_2PL
#include "parts/two_phase.pml"
#elif defined MVCC
#include "parts/mvcc.pml"
#else
#error "name a backend"
#endif

bool both;
/* X + Y rises with each commit, and so names a state. */
byte states_left;    /* a bit for each that a writer has committed from */
byte returned_state; /* the latest whose commit has returned */

proctype thread()
{
    DESCRIPTOR;
    LOGS;
    byte round, x, y, oldest_allowed;
    bool consistent, recent, serializable;

    for (round : 0 .. me) { /* so the first thread's attempt can span two commits */
        oldest_allowed = returned_state;
        begin();
        read_word(X);
        atomic { x = value; value = 0 }
        read_word(Y);
        atomic {
            y = value;
            consistent = !both || x == y;
            recent = x + y >= oldest_allowed;
            assert(consistent);
            assert(recent);
            value = 0; oldest_allowed = 0; consistent = false; recent = false
        }
        if
        :: true -> commit()
        :: true ->
           if
           :: both || me == Y -> write_word(Y, y + 1)
           :: else
           fi;
           if
           :: both || me == X -> write_word(X, x + 1)
           :: !both && me == Y
           :: true -> goto aborted
           fi;
           commit();
           atomic {
               serializable = !(states_left >> (x + y) & 1);
               assert(serializable);
               serializable = false;
               states_left = states_left | 1 << (x + y);
               x = x + y + 1 + both;
               returned_state = (x > returned_state -> x : returned_state)
           }
        :: false ->
aborted:   abandon()
        fi;
        atomic { x = 0; y = 0; value = 0; oldest_allowed = 0 }
    }
}

init
{
    atomic {
        set_up();
        if
        :: both = true
        :: skip
        fi;
        run thread(); run thread()
    }
}
