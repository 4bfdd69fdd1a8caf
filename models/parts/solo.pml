/* runtime/solo.h and solo.c. The model that uses them keeps `company`, and takes its mutex. */
#ifdef WITH_SOLO
#define IS_SOLO LOAD(SOLO(me))
#else
#define IS_SOLO false
#endif

/* Sets `ok`. */
inline fermata_replace(word, seen, replacement)
{
#ifdef WITH_SOLO
#ifdef NO_FLAG_BEFORE_SOLO_CHECK
    ok = IS_SOLO;
    store(IN_SOLO_STEP(me), true);
#else
    store(IN_SOLO_STEP(me), true);
    ok = IS_SOLO;
#endif
    if
    :: ok -> store(word, replacement); store(IN_SOLO_STEP(me), false)
    :: else -> store(IN_SOLO_STEP(me), false); compare_and_swap(word, seen, replacement)
    fi
#else
    compare_and_swap(word, seen, replacement)
#endif
}

/* The branch of fermata_solo_join() that finds a soloist. */
inline end_solo(soloist)
{
    store(SOLO(soloist), false);
#ifdef NO_SOLO_MEMBARRIER
    fence();
#else
    fence_all_threads();
#endif
#ifndef NO_WAIT_FOR_SOLO_STEP
    !LOAD(IN_SOLO_STEP(soloist))
#endif
}
