/*
 * backends/eager.c, ownership.h and horizon.c. fermata_abort() is a jump to the label `aborted`.
 *
 * The time-stamp counter may be of no use at all. If a model defines LEAP, it may also be that far
 * ahead whenever it is read.
 */
#define OWNED 128
#define OWNER_WORD (OWNED | seat)
#define ANY_VERSION 0

/* Of `version`, in place. */
inline far_horizon()
{
#ifdef LEAP
    if
    :: version = version + LEAP
    :: skip
    fi
#else
    skip
#endif
}

/* Sets `ok`. */
inline reads_are_valid()
{
    atomic { ok = true; i = (reads & 1 -> 0 : 1) }
    do
    :: atomic {
           ok && (reads >> i) != 0;
           ok = LOAD(OREC(i)) <= snapshot || LOAD(OREC(i)) == OWNER_WORD;
           i++
       }
    :: atomic { !ok || (reads >> i) == 0 -> i = 0; break }
    od
}

inline validate_or_abort()
{
    reads_are_valid();
    if
    :: ok -> ok = false
    :: else -> goto aborted
    fi
}

/* To `version`. */
inline extend()
{
    atomic {
        far_horizon();
#ifndef NO_UNSETTLING_ON_EXTENSION
        unsettled[seat] = true
#endif
    }
#if defined NO_HORIZON_BEFORE_VALIDATION
    validate_or_abort();
    exchange(HORIZON(seat), version);
#elif defined NO_FENCE_AFTER_HORIZON
    store(HORIZON(seat), version);
    validate_or_abort();
#elif defined NO_VALIDATION_ON_EXTENSION
    exchange(HORIZON(seat), version);
#else
    exchange(HORIZON(seat), version);
    validate_or_abort();
#endif
#ifdef NO_WAIT_PAST_EXTENSION
    fermata_seat_set(NEXT_IDLE(own_state) | RUNNING);
#endif
    atomic { snapshot = version; version = 0 }
}

inline resolve(word)
{
    atomic { version = LOAD(OREC(word)); state = 0 }
    if
    :: version & OWNED ->
        if /* fermata_stall(), which may give up at any time */
        :: LOAD(OREC(word)) != version -> version = 0
        :: goto aborted
        fi
    :: !(version & OWNED) && version > snapshot -> extend()
    :: else -> version = 0
    fi
}

/* Into `value`. */
inline read_range(word)
{
    do
#ifdef NO_VALUE_BEFORE_OREC
    :: state = LOAD(OREC(word));
       value = LOAD(DATA(word));
#else
    :: value = LOAD(DATA(word));
       state = LOAD(OREC(word)); /* fermata_accept_stripe() */
#endif
       if
       :: atomic { state <= snapshot -> reads = reads | 1 << word; state = 0; break }
       :: atomic { state == OWNER_WORD -> state = 0; break }
       :: else -> value = 0; resolve(word)
       fi
    od
}

inline lock_range(word)
{
    do
    :: state = LOAD(OREC(word)); /* fermata_try_lock_stripe() */
       if
       :: atomic { state == OWNER_WORD -> state = 0; break }
       :: state <= snapshot -> fermata_replace(OREC(word), state, OWNER_WORD)
       :: else -> ok = false
       fi;
       if
       :: atomic { ok -> locks = locks | 1 << word; wrote = true; state = 0; ok = false; break }
       :: else -> resolve(word)
       fi
    od
}

inline write_range(word, written)
{
    lock_range(word);
    atomic { /* fermata_undo_save() */
        undo_word[undo_size] = word;
        undo_value[undo_size] = LOAD(DATA(word));
        undo_size++
    }
    store(DATA(word), written)
}

inline unlock_all(new_version)
{
    do
    :: atomic { locks & 1 -> store(OREC(0), new_version); locks = locks & ~1 }
    :: atomic { locks == 2 -> store(OREC(1), new_version); locks = 0 }
    :: atomic { locks == 0 -> version = 0; break }
    od
}

inline release(validate)
{
#ifdef LEAP /* otherwise the store changes nothing */
    atomic { version = LOAD(HORIZON(seat)); far_horizon(); store(HORIZON(seat), version) }
#endif
#ifndef NO_FENCE_BEFORE_VALIDATION
    fermata_seat_fence();
#endif
    if
#ifndef NO_VALIDATION_AT_COMMIT
    :: validate -> validate_or_abort()
#endif
    :: else
    fi;
#ifdef NO_FENCE_BEFORE_VALIDATION
    fermata_seat_fence();
#endif
    fermata_seat_stop();
#ifdef NO_VERSION_ABOVE_HORIZONS
    unlock_all(version)
#else
    unlock_all(version + 1)
#endif
}

inline fermata_horizon_release()
{
    if
    :: wrote -> release(false)
    :: else
    fi
}

inline fermata_horizon_commit()
{
    if
    :: IS_SOLO -> unlock_all(ANY_VERSION)
    :: else -> release(true)
    fi
}

#if WORDS > 2
#error "reads_are_valid() and unlock_all() are written for two words"
#endif
