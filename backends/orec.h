/* Ownership records: one word for each stripe of memory, shared by the stripes that hash alike. */
#ifndef FERMATA_BACKENDS_OREC_H
#define FERMATA_BACKENDS_OREC_H

#include "runtime/thread.h"

enum {
    FERMATA_STRIPE_BITS = 5,
    FERMATA_OREC_BITS = 18,
    FERMATA_STRIPE = 1 << FERMATA_STRIPE_BITS,
    FERMATA_ORECS = 1 << FERMATA_OREC_BITS,
};

/* What the `reads` and `locks` logs hold. */
typedef uint32_t fermata_orec_index;

/*
 * An orec holds a version, or its owner's `owner_word`. A locked one thus compares above every
 * snapshot, and one comparison covers both reasons to take the slow path.
 */
extern INTERNAL _Atomic uint64_t *fermata_orecs;

/*
 * Versions cannot wrap, because the next would read as an owner. Nor do they get here: the
 * time-stamp counter lifts them to 2^62 at most, whatever its value (horizon.c), and from there a
 * commit or a rollback adds at most one. At one a nanosecond, the rest lasts 146 years.
 */
#define FERMATA_LAST_VERSION ((UINT64_C(1) << 63) - 1)

ALWAYS_INLINE void fermata_require_version_after(uint64_t version)
{
    if (unlikely(version >= FERMATA_LAST_VERSION))
        fermata_fatal("the process has used up its 2^63 versions of shared memory");
}

/*
 * Neighbouring stripes get neighbouring orecs, which keeps the metadata as local as the data. The
 * high bits are mixed in because malloc's arenas and thread stacks lie at multiples of a power of
 * two.
 */
ALWAYS_INLINE fermata_orec_index fermata_orec_of(const void *address)
{
    uintptr_t stripe = (uintptr_t)address >> FERMATA_STRIPE_BITS;

    return (fermata_orec_index)(stripe + (stripe >> 13)) & (FERMATA_ORECS - 1);
}

/* The same, for the `record_of` of a backend. */
fermata_orec_index fermata_record_of(const void *address);

ALWAYS_INLINE void fermata_orec_log(struct fermata_log *log, fermata_orec_index orec)
{
    *(fermata_orec_index *)fermata_log_bump(log, sizeof orec) = orec;
}

/* Makes room in a full read set, by dropping repeats if that helps. */
void fermata_read_set_make_room(struct fermata_thread *tx);

/* Always succeeds. */
bool fermata_orecs_prepare(void);

/* Sets every orec to version 0. No transaction may be running. */
void fermata_orecs_reset(void);

#endif
