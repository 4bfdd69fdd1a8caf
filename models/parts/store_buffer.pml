/*
 * Total store order, as on x86-64. A store waits in its thread's queue, where only that thread's
 * loads see it, and reaches memory at any later time, in order.
 *
 *     C                                       x86-64              here
 *     any load                                mov                 LOAD()
 *     plain, relaxed or release store         mov                 store()
 *     seq_cst store, exchange, fetch-and-add  locked instruction  exchange()
 *     compare-and-swap                        locked instruction  compare_and_swap()
 *     seq_cst fence                           locked instruction  fence()
 *     fermata_fence_all_threads()             membarrier()        fence_all_threads()
 *
 * A wait is a condition on a LOAD(), which blocks. One that nothing ends is an invalid end state.
 * An atomic block only joins an access to the bookkeeping around it, unless a comment says more.
 */
#ifndef BUFFER_SIZE
#define BUFFER_SIZE 6
#endif

/* Processes 0 and 1 are `hardware` and `init`. */
#define me (_pid - 2)

byte memory[LOCATIONS];
chan buffer[THREADS] = [BUFFER_SIZE] of { byte, byte };
byte newest[THREADS * LOCATIONS]; /* a thread's last buffered value for a location */
byte overdue[THREADS];            /* buffered stores that fence_all_threads() waits for */
hidden byte core, drained_location, drained_value;

#define IS_BUFFERED(thread, location) (buffer[thread]??[eval(location), _])
#define NEWEST(thread, location) newest[(thread) * LOCATIONS + (location)]
#define LOAD(location) (IS_BUFFERED(me, location) -> NEWEST(me, location) : memory[location])
#define DRAINED (len(buffer[me]) == 0)

inline store(location, new_value)
{
    atomic {
        assert(len(buffer[me]) < BUFFER_SIZE); /* so the size hides no behaviour */
        buffer[me]!location, new_value;
        NEWEST(me, location) = new_value
    }
}

inline fence()
{
    DRAINED
}

inline exchange(location, new_value)
{
    atomic { DRAINED; memory[location] = new_value }
}

/* Sets `ok`. */
inline compare_and_swap(location, expected, new_value)
{
    atomic {
        DRAINED;
        ok = memory[location] == (expected);
        memory[location] = (ok -> (new_value) : memory[location])
    }
}

/* Promises only that the stores made before the call have arrived when it returns. */
inline fence_all_threads()
{
    d_step {
        DRAINED;
        for (core : 0 .. THREADS - 1) { overdue[core] = len(buffer[core]) }
    }
    overdue[0] + overdue[1] + overdue[THREADS - 1] == 0
}

inline drain(thread)
{
    d_step {
        buffer[thread]?drained_location, drained_value;
        memory[drained_location] = drained_value;
        overdue[thread] = (overdue[thread] > 0 -> overdue[thread] - 1 : 0);
        NEWEST(thread, drained_location) =
            (IS_BUFFERED(thread, drained_location) -> NEWEST(thread, drained_location) : 0)
    }
}

#if THREADS < 2 || THREADS > 3
#error "the store buffers are written for two or three threads"
#endif

active proctype hardware()
{
end:
    do
    :: drain(0)
    :: drain(1)
#if THREADS > 2
    :: drain(2)
#endif
    od
}
