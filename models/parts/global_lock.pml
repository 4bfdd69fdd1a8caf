/*
 * runtime/global_lock.h and global_lock.c. What lock_policy.c decides by time, streaks or
 * `reserved` is a free choice here. FERMATA_LEASE_WATCHED is LEASE_QUESTIONED: both are valid, fail
 * the fast path, and come and go by compare-and-swap.
 */
#define HELD 1
#define LEASED 2

#define LEASE_NONE 0
#define LEASE_VALID 1
#define LEASE_QUESTIONED 2

/* Values of fermata_current_backend. */
#define LOCK 0
#define EAGER 1

#ifdef NO_COUNT_IN_LOCK_WORD
#define FREED(word) 0
#else
#define FREED(word) (((word) | HELD | LEASED) + 1)
#endif

#ifdef WITH_LOCK
bool lobby_has_head;
#endif

/* These two set `ok`. */
inline fermata_lease_enter()
{
    store(USING_LEASE(me), true);
#ifdef NO_CHECK_ON_ENTRY
    ok = true
#else
    ok = LOAD(LEASE(me)) == LEASE_VALID
#endif
}

inline fermata_lease_leave()
{
#ifdef NO_CHECK_AFTER_LEAVING
    ok = LOAD(LEASE(me)) != LEASE_NONE;
    store(USING_LEASE(me), false)
#else
    store(USING_LEASE(me), false);
    ok = LOAD(LEASE(me)) != LEASE_NONE
#endif
}

/* Of the word in `state`. Sets `ok`. */
inline take()
{
    if
    :: state & HELD -> ok = false
    :: atomic {
           !(state & HELD) && DRAINED;
           compare_and_swap(LOCK_WORD, state, state | HELD);
           lock_word = (ok -> state | HELD : lock_word)
       }
    fi
}

inline end_lease(word)
{
    atomic { compare_and_swap(LOCK_WORD, word, FREED(word)); word = 0; ok = false }
}

inline fermata_lease_surrender()
{
    if
    :: lock_word & LEASED ->
        store(LEASE(me), LEASE_NONE);
        store(USING_LEASE(me), false);
        end_lease(lock_word)
    :: else
    fi
}

inline change_lease(lessee, from, to)
{
#ifdef NO_ATOMIC_CHANGE_OF_LEASE
    if
    :: LOAD(LEASE(lessee)) == from -> exchange(LEASE(lessee), to)
    :: LOAD(LEASE(lessee)) != from
    fi
#else
    atomic { compare_and_swap(LEASE(lessee), from, to); ok = false }
#endif
}

inline fermata_lease_answer()
{
    if
    :: change_lease(me, LEASE_QUESTIONED, LEASE_NONE)
    :: change_lease(me, LEASE_QUESTIONED, LEASE_VALID)
    fi
}

inline revoke(lessee, word)
{
    exchange(LEASE(lessee), LEASE_NONE);
    if
    :: LOAD(LOCK_WORD) != word /* changes_within() */
    :: true ->
#ifndef NO_LEASE_MEMBARRIER
        fence_all_threads();
#endif
        if
#ifndef NO_WAIT_FOR_LESSEE
        :: LOAD(USING_LEASE(lessee)) -> LOAD(LOCK_WORD) != word
#endif
        :: else -> end_lease(word)
        fi
    fi
}

/* For the word in `state`. Of the lobby, all that is kept is that one thread at a time is here. */
inline wait_for_lessee()
{
    atomic { !lobby_has_head; lobby_has_head = true; i = LOAD(LESSEE) }
    if
    :: revoke(i, state)
    :: change_lease(i, LEASE_VALID, LEASE_QUESTIONED)
    fi;
    atomic { lobby_has_head = false; i = 0; state = 0 }
}

/* Sets `ok`. */
inline fermata_lock_try_acquire()
{
    if
    :: lock_word & LEASED ->
        fermata_lease_enter();
        if
        :: ok || LOAD(LEASE(me)) != LEASE_NONE -> ok = true
        :: else -> fermata_lease_surrender()
        fi
    :: else -> ok = false
    fi;
    if
    :: !ok -> state = LOAD(LOCK_WORD); take(); state = 0
    :: else
    fi
}

inline fermata_lock_acquire()
{
    fermata_lock_try_acquire();
    do /* acquire_by_spinning() and acquire_from_lobby() */
    :: ok -> state = 0; break
    :: atomic { !ok && (LOAD(LOCK_WORD) & (HELD | LEASED)) != HELD -> state = LOAD(LOCK_WORD) }
        if
        :: state & LEASED -> wait_for_lessee()
        :: else -> take()
        fi
    od
}

inline fermata_lock_release()
{
    if
    :: lock_word & LEASED ->
        fermata_lease_leave();
        if
        :: !ok -> fermata_lease_surrender()
        :: else
        fi
#ifdef NO_CHECK_OF_BACKEND_FOR_LEASE
    :: !(lock_word & LEASED) ->
#else
    :: !(lock_word & LEASED) && LOAD(BACKEND) == LOCK -> /* earns_lease() */
#endif
        lock_word = lock_word | LEASED;
#ifdef NO_LEASE_BEFORE_WORD
        store(LESSEE, me);
        store(LOCK_WORD, lock_word);
        store(LEASE(me), LEASE_VALID)
#else
        store(LEASE(me), LEASE_VALID);
        store(LESSEE, me);
        store(LOCK_WORD, lock_word)
#endif
    :: atomic { !(lock_word & LEASED) -> store(LOCK_WORD, FREED(lock_word)); lock_word = 0 }
    fi
}
