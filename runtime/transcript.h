/*
 * What a rehearsal (rehearsal.h) read and would have written, as a series of steps.
 *
 * One thread appends while another replays. A step is valid if each of its reads would give the
 * same value now. It would then take the same path again, so storing its writes is as good as
 * running it. Reads are checked in their order and up to the first difference, so a replay touches
 * no address that running the step would not.
 *
 * A replay goes through the replaying thread's barriers. That thread either runs alone, which makes
 * the step atomic, or is itself rehearsing, which makes the step a part of its own.
 *
 * The exported calls are for libfermata-tasks alone, under the version FERMATA_PRIVATE.
 */
#ifndef FERMATA_RUNTIME_TRANSCRIPT_H
#define FERMATA_RUNTIME_TRANSCRIPT_H

#include "runtime/compiler.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The buffer never moves, and holds the hints and then the steps. A zeroed transcript has none yet.
 */
struct fermata_transcript {
    ISOLATED char *base;
    size_t hints;       /* writes of an enclosing rehearsal, which memory does not show yet */
    atomic_bool doomed; /* tells the rehearsal to give up */
    ISOLATED char *_Atomic end;
    ISOLATED char *replayed;
};

#define FERMATA_TRANSCRIPT_CAPACITY ((size_t)16 << 20)

enum fermata_verdict {
    FERMATA_STEP_PENDING,   /* it has not been sealed, and is valid so far */
    FERMATA_STEP_DOOMED,    /* it has not been sealed, and is invalid */
    FERMATA_STEP_SKIPPED,   /* it was invalid, and the next one may be tried */
    FERMATA_STEP_COMMITTED, /* its writes, allocations and frees are now this thread's */
};

/* The bytes that a step was sealed with, aligned to 16. They last until the transcript is
 * discarded. */
struct fermata_note {
    const void *bytes;
    size_t size;
};

/* Makes the transcript ready for a rehearsal. False if there is no memory for it. */
EXPORT bool fermata_transcript_prepare(struct fermata_transcript *transcript);

/* Replays the next step, and sets the note if it commits. Call it again while that is pending. */
EXPORT enum fermata_verdict fermata_transcript_replay(struct fermata_transcript *transcript,
                                                      struct fermata_note *note);

/* After the rehearsal: frees what was allocated by the steps that have not been replayed. */
EXPORT void fermata_transcript_discard(struct fermata_transcript *transcript);

/* The rest is for the runtime. A step is its reads, a seal, writes, blocks and a note. */

struct fermata_transcript_read {
    uintptr_t key; /* twice the address, plus the size, which is thus the lowest bit set */
    uint64_t value;
};

ALWAYS_INLINE size_t fermata_transcript_read_size(const struct fermata_transcript_read *read)
{
    return read->key & -read->key;
}

ALWAYS_INLINE const void *
fermata_transcript_read_address(const struct fermata_transcript_read *read)
{
    return (const void *)((read->key - fermata_transcript_read_size(read)) / 2);
}

struct fermata_transcript_write {
    char *word;
    uint64_t value, mask; /* as in a redo entry */
};

enum {
    FERMATA_TRANSCRIPT_HINTS = 512 /* at most */
};

struct fermata_thread;

/* Moves the thread's redo log and blocks to `end`. Returns the new end, or null if it is full. */
char *fermata_transcript_seal(struct fermata_transcript *transcript, char *end,
                              struct fermata_thread *tx, struct fermata_note note);

#endif
