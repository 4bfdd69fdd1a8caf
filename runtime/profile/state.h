/* The profiler's part of a thread's descriptor. */
#ifndef FERMATA_RUNTIME_PROFILE_STATE_H
#define FERMATA_RUNTIME_PROFILE_STATE_H

#include <stdint.h>

struct fermata_profile_state {
    /* The attempt. */
    unsigned armed;              /* FERMATA_OBSERVE_PROFILE if the next one is to be timed, or 0 */
    uint64_t began;              /* in ticks; 0 unless this one is timed */
    uint64_t weight;             /* how many attempts the timed one stands for */
    struct fermata_trace *trace; /* null unless this one is traced */
    const void *caller;          /* where the current call into the runtime returns to */

    /* The thread. */
    struct fermata_tally *_Atomic tallies; /* one for each site; null until the first is needed */
    struct fermata_tally *_Atomic last_sampled;
    _Atomic uint64_t attributed; /* commits that sites have been credited with */
    uint64_t allocations;        /* recorded, less those that time has paid for */
    struct {
        uint64_t time, commits;
    } last_armed;
};

#endif
