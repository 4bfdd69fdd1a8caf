/*
 * The global lock's lease and its revocation. Each thread runs some transactions of the `lock`
 * backend, and then goes away without a word. They must exclude each other, each must see the
 * last one's write, and no waiter may wait for ever.
 */
#ifndef THREADS
#define THREADS 2
#endif
#ifndef TRANSACTIONS
#define TRANSACTIONS 3
#endif
#define SEATS 1
#define WORDS 1
#define WITH_LOCK
#define BUFFER_SIZE 12
#include "parts/runtime.pml"

byte holders, commits;

proctype worker(byte left)
{
    DESCRIPTOR;

    do
    :: atomic { left > 0 -> left-- }
       fermata_begin_quickly();
       if
       :: ok
       :: else -> /* start_locked() */
           fermata_lock_acquire();
           if
           :: LOAD(LEASE(me)) == LEASE_QUESTIONED -> fermata_lease_answer()
           :: skip
           fi
       fi;

       atomic {
           holders++;
           assert(holders == 1 && commits == LOAD(DATA(0)));
           commits++;
           store(DATA(0), commits)
       }
       holders--;

       /* The quick fermata_commit() makes the same steps as this does with a lease. */
       fermata_lock_release()
    :: else -> break
    od
}

init
{
    atomic {
        run worker(TRANSACTIONS);
#if THREADS == 2
        run worker(TRANSACTIONS)
#else
        run worker(1); run worker(1)
#endif
    }
}
