/* backends/sequence.h, with tml.c or norec.c. */
#define DATA(word) (word)
#define SEQUENCE WORDS
#define LOCATIONS (WORDS + 1)
/* `logged` is norec's value log, and holds a value plus 1. */
#define DESCRIPTOR byte snapshot, value, number, logged[WORDS]; bool wrote, ok

#include "store_buffer.pml"
#include "versioning.pml"

inline set_up()
{
    skip
}

inline begin()
{
    snapshot = LOAD(SEQUENCE) & ~1
}

/* Sets `wrote`. */
inline fermata_sequence_try_lock()
{
    atomic {
        compare_and_swap(SEQUENCE, snapshot, snapshot + 1);
        wrote = ok; snapshot = snapshot + ok; ok = false
    }
}

inline fermata_sequence_unlock(next)
{
    atomic {
        if
        :: wrote -> store(SEQUENCE, next)
        :: else
        fi;
        wrote = false; snapshot = 0; number = 0; logged[X] = 0; logged[Y] = 0
    }
}

inline abandon()
{
    replay_undo();
#ifdef NO_NEW_NUMBER_AFTER_UNDO
    fermata_sequence_unlock(snapshot - 1)
#else
    fermata_sequence_unlock(snapshot + 1)
#endif
}

#ifdef TML
inline read_word(word)
{
    value = LOAD(DATA(word));
    if
    :: LOAD(SEQUENCE) != snapshot -> goto aborted
    :: else
    fi
}

inline write_word(word, written)
{
    if
    :: !wrote -> fermata_sequence_try_lock()
    :: else
    fi;
    if
    :: wrote -> write_in_place(word, written)
    :: else -> goto aborted
    fi
}

inline commit()
{
    write_back();
    fermata_sequence_unlock(snapshot + 1)
}
#else
inline compare_value(word)
{
    if
    :: logged[word] && LOAD(DATA(word)) + 1 != logged[word] -> goto aborted
    :: else
    fi
}

inline revalidate()
{
    atomic { !(LOAD(SEQUENCE) & 1); number = LOAD(SEQUENCE) }
#ifndef NO_VALIDATION_BY_VALUE
    compare_value(X);
    compare_value(Y);
#endif
    atomic { snapshot = number; number = 0 }
}

inline read_word(word)
{
    value = LOAD(DATA(word));
    do
    :: LOAD(SEQUENCE) != snapshot ->
       revalidate();
       value = LOAD(DATA(word))
    :: else -> break
    od;
    logged[word] = value + 1
}

inline write_word(word, written)
{
    redo[word] = written
}

inline commit()
{
    do
    :: (redo[X] || redo[Y]) && !wrote ->
       fermata_sequence_try_lock();
       if
       :: !wrote -> revalidate()
       :: else
       fi
    :: else -> break
    od;
    write_back();
    fermata_sequence_unlock(snapshot + 1)
}
#endif
