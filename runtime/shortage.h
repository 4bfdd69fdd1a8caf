/*
 * What a transaction does when a log cannot grow, for lack of memory or at fermata_log_limit.
 *
 * Most logs serve only to validate or to roll back, so it goes on without them, in two steps. A
 * speculative transaction restarts alone. That leaves no logs at all if it cannot cancel, and
 * otherwise just those for undoing. If one of these cannot grow either, it turns irrevocable where
 * it stands. Only a cancel or a retry after that ends the program.
 */
#ifndef FERMATA_RUNTIME_SHORTAGE_H
#define FERMATA_RUNTIME_SHORTAGE_H

#include "runtime/thread.h"

/* Takes the next step, so the logs must be fit for a rollback. Returns only if irrevocable. */
__attribute__((cold)) void fermata_give_up_logging(struct fermata_thread *tx);

/* As fermata_log_grow(), but takes that step if it fails. False means that no entry is needed. */
bool fermata_grow_or_give_up(struct fermata_thread *tx, struct fermata_log *log, size_t size);

/* The same, only if there is no room for `size` more bytes. */
ALWAYS_INLINE bool fermata_room_or_give_up(struct fermata_thread *tx, struct fermata_log *log,
                                           size_t size)
{
    return likely(fermata_log_has_room(log, size)) || fermata_grow_or_give_up(tx, log, size);
}

/* Before refusing a cancel or a retry: ends the program with the real cause, if it is this one. */
void fermata_blame_shortage(const struct fermata_thread *tx, const char *what);

#endif
