/*
 * The runtime's shared memory and descriptor, and all its parts. Each part follows the C file of
 * the same name, and each inline the C function of the same name. `#ifdef NO_...` removes one
 * protection; ../checks.txt says what must then go wrong.
 *
 * A model defines THREADS, SEATS and WORDS (of data, one to a stripe) before it includes this. It
 * may define WITH_LOCK or WITH_SOLO. Otherwise the global lock stays free and nobody goes solo.
 * With WITH_OPENING, a thread may find its seat closed.
 *
 * An `else` also yields to the options of an enclosing `if` that begins with its own. So an option
 * that begins with such an inline needs `true ->` in front.
 */
#define DATA(word) (word)
#define OREC(word) (WORDS + (word))
#define STATE(seat) (2 * WORDS + (seat))
#define HORIZON(seat) (2 * WORDS + SEATS + (seat))
#define OPEN (2 * WORDS + 2 * SEATS)
#define ROLLBACKS (OPEN + 1)

#if defined WITH_LOCK && defined WITH_SOLO
#error "no model has both the lock and a solo"
#elif defined WITH_LOCK
#define BACKEND (OPEN + 2)
#define LOCK_WORD (OPEN + 3)
#define LESSEE (OPEN + 4)
#define LEASE(thread) (OPEN + 5 + (thread))
#define USING_LEASE(thread) (OPEN + 5 + THREADS + (thread))
#define LOCATIONS (OPEN + 5 + 2 * THREADS)
#elif defined WITH_SOLO
#define SOLO(thread) (OPEN + 2 + (thread))
#define IN_SOLO_STEP(thread) (OPEN + 2 + THREADS + (thread))
#define LOCATIONS (OPEN + 2 + 2 * THREADS)
#else
#define LOCATIONS (OPEN + 2)
#endif

/*
 * struct fermata_thread, the occupant's own fields of its seat, and the functions' variables.
 * `reads` and `locks` have a bit for each word. The parts zero what they no longer need, so that
 * states which differ only in that are one.
 */
#define DESCRIPTOR                                                                                 \
    byte seat = me, own_state, noted[SEATS + 1], noted_rollbacks;                                  \
    byte snapshot, reads, locks, undo_size, undo_word[3], undo_value[3], lock_word;                \
    bool wrote, owes_wait, frees, opts_out, ok;                                                    \
    byte value, state, version, open, i

#include "store_buffer.pml"

#include "solo.pml"
#include "global_lock.pml"
#include "seat.pml"
#include "admission.pml"
#include "eager.pml"
#include "transaction.pml"
