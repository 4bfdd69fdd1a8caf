/* The processor, kernel and environment that the runtime finds in one schedule. */
#ifndef EXPLORER_MACHINE_H
#define EXPLORER_MACHINE_H

#include <stdbool.h>
#include <stdint.h>

enum ticks {
    TICKS_AGREE,
    TICKS_DIFFER, /* from one thread to another */
    TICKS_STAND_STILL,
};

struct machine {
    const char *backend, *manager, *privatization, *history; /* the settings; null if unset */
    unsigned cores;
    enum ticks ticks;
    bool has_membarrier, has_rtm;
    bool has_shared_stack; /* the first stripe of the world is part of thread 0's stack */
    unsigned earlier_history_misses;
};

extern struct machine machine;

/* Call after image_reset(). */
void machine_reset(const struct machine *description, uint64_t seed);

#endif
