/*
 * A rehearsal runs code ahead of its turn, and leaves a transcript (transcript.h) instead of
 * changing memory.
 *
 * It is a transaction with no seat, no lock and no metadata: nobody waits for it, and code that
 * runs meanwhile need not be instrumented. The price is opacity. A rehearsal may read anything,
 * freed memory included, and so may fault, loop or misuse the runtime. Whatever goes wrong, and
 * whatever a transcript cannot express, abandons it. The code then runs again in its turn.
 *
 * A signal can abandon it at any instruction, except behind a shield. So the runtime raises one
 * wherever it takes a lock, calls the allocator, or changes a log that outlives the rehearsal.
 *
 * The exported calls are for libfermata-tasks alone, under the version FERMATA_PRIVATE.
 */
#ifndef FERMATA_RUNTIME_REHEARSAL_H
#define FERMATA_RUNTIME_REHEARSAL_H

#include "runtime/thread.h"

struct fermata_transcript;

/* The most that one rehearsal may have in any log, and may allocate. */
#define FERMATA_REHEARSAL_LOG_LIMIT ((size_t)8 << 20)
#define FERMATA_REHEARSAL_HEAP_LIMIT ((size_t)32 << 20)

/*
 * Calls `run` as a rehearsal, behind a shield, and returns false if it was abandoned. What it did
 * after its last seal is undone. The thread must be attached, and outside any transaction.
 */
EXPORT bool fermata_rehearse(struct fermata_transcript *transcript, void (*run)(void *),
                             void *argument);

/* Ends a step, and publishes it with a copy of the note. Needs a shield. */
EXPORT void fermata_rehearsal_seal(const void *note, size_t size);

EXPORT __attribute__((cold)) _Noreturn void fermata_rehearsal_abandon(void);

/* Shields nest. Raising one abandons a rehearsal short of stack, and lowering the last a doomed. */
EXPORT void fermata_rehearsal_shield(void);
EXPORT void fermata_rehearsal_unshield(void);

/* For signal handlers. Each returns if the thread is not rehearsing. */
EXPORT void fermata_rehearsal_fault(void);
EXPORT void fermata_rehearsal_interrupt(void); /* or is shielded, or not doomed */

/* What a read of this aligned word would give, without making the step depend on it. */
EXPORT uint64_t fermata_rehearsal_peek(const uint64_t *address);

/* Abandons the rehearsal if something that this step has read has changed since. */
EXPORT void fermata_rehearsal_check(void);

/* Abandons it if this step has read or written from `start` up to `end`. */
EXPORT void fermata_rehearsal_avoid(uintptr_t start, uintptr_t end);

/* The rest is for the runtime. */

/* Raises a shield for an allocation. */
void fermata_rehearsal_allocate(size_t size);

/* Vets, and logs if need be, a store that the compiled code makes without a barrier. */
void fermata_rehearsal_log_private(struct fermata_thread *tx, void *address, size_t size);

/* Comes before anything that a rehearsal cannot do. */
ALWAYS_INLINE void fermata_needs_turn(const struct fermata_thread *tx)
{
    if (unlikely(tx->rehearsal))
        fermata_rehearsal_abandon();
}

ALWAYS_INLINE void fermata_shield(const struct fermata_thread *tx)
{
    if (unlikely(tx->rehearsal))
        fermata_rehearsal_shield();
}

ALWAYS_INLINE void fermata_shield_allocation(const struct fermata_thread *tx, size_t size)
{
    if (unlikely(tx->rehearsal))
        fermata_rehearsal_allocate(size);
}

ALWAYS_INLINE void fermata_unshield(const struct fermata_thread *tx)
{
    if (unlikely(tx->rehearsal))
        fermata_rehearsal_unshield();
}

#endif
