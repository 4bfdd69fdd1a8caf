/* What each thread that runs tasks keeps, be it the program's own or a worker. */
#ifndef FERMATA_TASKS_ORDERED_RUNNER_H
#define FERMATA_TASKS_ORDERED_RUNNER_H

#include "tasks/ordered/buffer.h"
#include "tasks/ordered/dynamic_tls.h"
#include "tasks/ordered/governor.h"
#include "tasks/ordered/public.h"

struct fermata_runner {
    struct fermata_group *outermost, *innermost; /* the loops and spawns that it is in */
    unsigned depth;                              /* of those, and of its offer's */
    struct fermata_offer *rehearsing;            /* null unless it is running that early */
    uint64_t next_check;                         /* of the rehearsal's reads; a time */
    unsigned parked;                             /* offers; see fermata_offer_retract() */
    bool guards_signals;
    int64_t surplus; /* the time of the work that others did for it, less the time that it waited */
    struct fermata_buffer effects;
    struct fermata_buffer format, string, text; /* see format.c */
    struct fermata_sites sites;
    struct fermata_dynamic_tls dynamic_tls;
};

/* Null until the thread needs one. Initial-exec, because a signal may interrupt a look at it. */
extern INTERNAL _Thread_local struct fermata_runner *fermata_own_runner
    __attribute__((tls_model("initial-exec")));

struct fermata_runner *fermata_runner_create(void);

ALWAYS_INLINE struct fermata_runner *fermata_runner(void)
{
    return likely(fermata_own_runner) ? fermata_own_runner : fermata_runner_create();
}

/* See runtime/rehearsal.h. A worker is shielded except while it runs the program's code. */
ALWAYS_INLINE void fermata_runner_shield(const struct fermata_runner *runner)
{
    if (runner->rehearsing)
        fermata_rehearsal_shield();
}

ALWAYS_INLINE void fermata_runner_unshield(const struct fermata_runner *runner)
{
    if (runner->rehearsing)
        fermata_rehearsal_unshield();
}

#endif
