/*
 * backends/two_phase.h, with eager_2pl.c or lazy_2pl.c. Versions play no part in isolation there,
 * so an orec is 0 or its owner. A stall may give up at any time, which stands for every manager.
 */
#define DATA(word) (word)
#define OREC(word) (WORDS + (word))
#define MARK(thread, word) (2 * WORDS + (thread) * WORDS + (word))
#define LOCATIONS (2 * WORDS + THREADS * WORDS)
#define BUFFER_SIZE 8
#define DESCRIPTOR byte value, marks, locks; bool ok

#include "store_buffer.pml"
#include "versioning.pml"

inline set_up()
{
    skip
}

inline begin()
{
    skip
}

inline stall_while(location)
{
    if
    :: !LOAD(location)
    :: LOAD(location) -> goto aborted
    fi
}

inline read_word(word)
{
    do
    :: stall_while(OREC(word));
       store(MARK(me, word), 1);
#ifndef NO_FENCE_AFTER_MARK
       fence();
#endif
       if
#ifndef NO_SECOND_LOOK_AT_OREC
       :: LOAD(OREC(word)) -> store(MARK(me, word), 0)
#endif
       :: else -> break
       fi
    od;
    atomic { marks = marks | 1 << word; value = LOAD(DATA(word)) }
}

inline write_word(word, written)
{
    do
    :: stall_while(OREC(word));
       compare_and_swap(OREC(word), 0, me + 1);
       if
       :: atomic { ok -> locks = locks | 1 << word; ok = false; break }
       :: else
       fi
    od;
#ifndef NO_WAIT_FOR_READERS
    stall_while(MARK(OTHER, word));
#endif
#ifdef EAGER_2PL
    write_in_place(word, written)
#else
    redo[word] = written
#endif
}

inline commit()
{
    write_back();
    do
    :: atomic { marks & 1 -> store(MARK(me, X), 0); marks = marks & ~1 }
    :: atomic { marks == 2 -> store(MARK(me, Y), 0); marks = 0 }
    :: marks == 0 -> break
    od;
    locks == 0 || DRAINED; /* fermata_seat_fence() */
    do
    :: atomic { locks & 2 -> store(OREC(Y), 0); locks = locks & ~2 }
    :: atomic { locks == 1 -> store(OREC(X), 0); locks = 0 }
    :: locks == 0 -> break
    od
}

inline abandon()
{
    replay_undo();
    commit()
}
