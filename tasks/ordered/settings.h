/* FERMATA_WORKERS and FERMATA_SPECULATION. */
#ifndef FERMATA_TASKS_ORDERED_SETTINGS_H
#define FERMATA_TASKS_ORDERED_SETTINGS_H

#include "tasks/ordered/public.h"

extern INTERNAL _Atomic unsigned fermata_worker_count;

/* Whether tasks run early even where that is slower, which is for testing them. */
extern INTERNAL bool fermata_always_speculates;

/* Attaches the thread to the runtime, and reads the environment if nobody has. */
void fermata_ordered_settings_start(void);

/* The workers other than the calling thread. */
ALWAYS_INLINE unsigned fermata_helpers(void)
{
    return atomic_load_explicit(&fermata_worker_count, memory_order_relaxed) - 1;
}

#endif
