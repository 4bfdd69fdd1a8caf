/*
 * backends/mvcc.c and history.c, with rings of one record that have been in use from the start.
 * Nobody waits for privatization, so that a writer can commit twice during one attempt.
 */
#define DATA(word) (word)
#define OREC(word) (WORDS + (word))
#define RECORD_VERSION(word) (2 * WORDS + (word))
#define RECORD_VALUE(word) (3 * WORDS + (word))
#define FORGOTTEN(word) (4 * WORDS + (word))
#define IS_RUNNING(seat) (5 * WORDS + (seat))
#define CLOCK_READING(seat) (5 * WORDS + THREADS + (seat))
#define CLOCK (5 * WORDS + 2 * THREADS)
#define LOCATIONS (CLOCK + 1)
#define BUFFER_SIZE 12
#define OWNED 128
#define OWNER_WORD (OWNED | me)
#define DESCRIPTOR byte snapshot, value, state, now, reads, locks; bool in_the_past, ok

#include "store_buffer.pml"
#include "versioning.pml"

inline set_up()
{
    skip
}

inline take_snapshot()
{
    atomic { snapshot = now; now = 0; store(CLOCK_READING(me), snapshot) }
}

inline begin()
{
    exchange(IS_RUNNING(me), true);
    now = LOAD(CLOCK);
    take_snapshot()
}

#define IS_VALID(word) \
    (!(reads >> word & 1) || LOAD(OREC(word)) <= snapshot || LOAD(OREC(word)) == OWNER_WORD)

/* These two set `ok`. */
inline reads_are_valid()
{
    ok = IS_VALID(X);
    ok = ok && IS_VALID(Y)
}

inline try_extend()
{
    now = LOAD(CLOCK);
    reads_are_valid();
    if
    :: ok -> take_snapshot()
    :: else -> now = 0
    fi
}

/* Sets `ok` if the orec is still in `state`. */
inline read_past(word)
{
    atomic { in_the_past = true; value = LOAD(DATA(word)) }
#ifdef NO_CHECK_OF_FORGOTTEN
    ok = true;
#else
    ok = snapshot >= LOAD(FORGOTTEN(word));
#endif
    if
    :: LOAD(RECORD_VERSION(word)) > snapshot -> value = LOAD(RECORD_VALUE(word))
    :: else
    fi;
    if
#ifndef NO_SECOND_LOOK_AT_OREC
    :: atomic { LOAD(OREC(word)) != state -> ok = false }
#endif
    :: else ->
       if
       :: !ok -> goto aborted
       :: else
       fi
    fi
}

inline read_word(word)
{
    do
    :: value = LOAD(DATA(word));
       state = LOAD(OREC(word));
       if
       :: atomic { state <= snapshot -> reads = reads | 1 << word; break }
       :: atomic { state & OWNED -> value = 0 }
          LOAD(OREC(word)) != state
       :: else ->
          if
          :: !in_the_past -> try_extend()
          :: else
          fi;
          if
          :: ok -> ok = false
          :: else ->
             read_past(word);
             if
             :: ok -> break
             :: else
             fi
          fi
       fi
    od;
    atomic { state = 0; ok = false }
}

/* Here a writer has read the word, so any other writer of it is a reason to abort. */
inline write_word(word, written)
{
    state = LOAD(OREC(word));
    if
    :: !in_the_past && state <= snapshot -> compare_and_swap(OREC(word), state, OWNER_WORD)
    :: else
    fi;
    if
    :: atomic { ok -> locks = locks | 1 << word; state = 0; ok = false }
    :: else -> goto aborted
    fi;
    write_in_place(word, written)
}

inline tick()
{
    atomic { DRAINED; memory[CLOCK]++; now = memory[CLOCK] }
}

inline record(word)
{
    if
    :: undo[word] ->
       atomic { now = LOAD(RECORD_VERSION(word)); store(FORGOTTEN(word), now); now = 0 }
       store(RECORD_VERSION(word), snapshot);
       store(RECORD_VALUE(word), undo[word] - 1)
    :: else
    fi
}

inline release()
{
    take_snapshot();
    store(IS_RUNNING(me), false);
    if
    :: LOAD(IS_RUNNING(OTHER)) ->
       if
       :: LOAD(CLOCK_READING(OTHER)) < snapshot -> record(Y); record(X)
       :: else
       fi
    :: else
    fi;
    do
    :: atomic { locks & 2 -> store(OREC(Y), snapshot); locks = locks & ~2 }
    :: atomic { locks == 1 -> store(OREC(X), snapshot); locks = 0 }
    :: locks == 0 -> break
    od
}

inline end_attempt()
{
    atomic {
        store(IS_RUNNING(me), false);
        snapshot = 0; state = 0; reads = 0; in_the_past = false; ok = false; undo[X] = 0; undo[Y] = 0
    }
}

inline commit()
{
    if
    :: locks ->
       tick();
       if
#ifndef NO_VALIDATION_AT_COMMIT
       :: now != snapshot + 1 ->
          reads_are_valid();
          if
          :: ok -> ok = false
          :: else -> goto aborted
          fi
#endif
       :: else
       fi;
       release()
    :: else
    fi;
    end_attempt()
}

inline abandon()
{
    replay_undo();
    if
    :: locks -> tick(); release()
    :: else
    fi;
    end_attempt()
}
