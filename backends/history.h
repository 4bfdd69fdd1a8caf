/*
 * The old values of `mvcc`: for each orec, a ring of what its last few commits overwrote.
 *
 * A ring changes only under its orec's lock. Readers take none, and check afterwards that the orec
 * has not changed. That is safe because records are reused within their ring and never freed.
 *
 * A ring grows by a record when a running transaction may still need its oldest, up to a depth that
 * all rings share. That depth starts at 0, so writers pay nothing until a reader has missed, and
 * each miss doubles it, up to FERMATA_HISTORY. With a depth for each ring, a scan would have to
 * miss once on every location.
 */
#ifndef FERMATA_BACKENDS_HISTORY_H
#define FERMATA_BACKENDS_HISTORY_H

#include "runtime/thread.h"

enum {
    FERMATA_USUAL_HISTORY = 10,
    FERMATA_LONGEST_HISTORY = 1000,
};

/* The cap on the depth. Set before the first transaction. */
extern INTERNAL unsigned fermata_history_cap;

bool fermata_history_prepare(void);

/*
 * Files the undo log of a transaction that commits as `version`, and still has its stripes locked.
 * No running transaction has a snapshot below `oldest_snapshot`.
 */
void fermata_history_record(struct fermata_thread *tx, uint64_t version, uint64_t oldest_snapshot);

/*
 * Turns a copy of current bytes of one stripe into what they were at `snapshot`. False if the
 * history does not go back that far. Either answer counts only if the orec has stayed unchanged.
 */
bool fermata_history_recall(void *buffer, const void *address, size_t size, uint64_t snapshot);

/* After a miss. `clock` is where commits get their versions. */
void fermata_history_deepen(_Atomic uint64_t *clock);

void fermata_history_after_fork(void);

#endif
