/*
 * All that ordered tasks (tasks/ordered/) use of libfermata beyond the public headers.
 *
 * That is the calls below, and those marked EXPORT in the headers included here. They have the
 * symbol version FERMATA_PRIVATE and may change in any release, so both libraries must come from
 * one build.
 */
#ifndef FERMATA_API_PRIVATE_H
#define FERMATA_API_PRIVATE_H

#include "runtime/config.h"
#include "runtime/guest.h"
#include "runtime/rehearsal.h"
#include "runtime/report.h"
#include "runtime/transcript.h"
#include "runtime/wait.h"

/* Whether what the thread does now may be rolled back, or is watched by a guest. */
EXPORT bool fermata_private_needs_barriers(void);

/* Whether it is in a nested block that can roll back by itself. */
EXPORT bool fermata_private_can_cancel(void);

/* The rest need a thread that has called _ITM_initializeThread(). */
EXPORT unsigned fermata_private_usable_cores(void);
EXPORT void fermata_private_count(enum fermata_counter counter, uint64_t amount);

/* For a thread that runs alone. */
EXPORT bool fermata_private_has_validators(void);

/* Only to pass to the call below. */
EXPORT const struct fermata_thread *fermata_private_thread(void);

/* Whether the program has left something for the commit to do, and could tell if that came late. */
ALWAYS_INLINE bool fermata_private_commit_is_due(const struct fermata_thread *tx)
{
    return tx->guest || !fermata_log_is_empty(&tx->actions);
}

#endif
