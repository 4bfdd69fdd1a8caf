/*
 * Keeps repeated reads out of a trace.
 *
 * A stretch is a call's reads between two of its other steps. Memory cannot change during one, so
 * only its first read of a word says anything. The filter is small and forgetful.
 */
#ifndef FERMATA_TASKS_MEMO_REPEATS_H
#define FERMATA_TASKS_MEMO_REPEATS_H

#include "tasks/guest.h"

enum {
    FERMATA_REPEAT_SLOTS = 512
};

struct fermata_repeats {
    uint64_t last_stretch;
    struct fermata_stripe_reads {
        uint64_t stretch;
        uintptr_t stripe;
        uint32_t bytes; /* a bit for each */
    } slots[FERMATA_REPEAT_SLOTS];
};

extern INTERNAL PER_THREAD struct fermata_repeats *fermata_repeats;

/* A name that no other stretch of this thread has, or 0 if memory has run out. */
uint64_t fermata_new_stretch(void);

void fermata_repeats_free(void);

enum fermata_novelty {
    FERMATA_NEW_STRIPE,
    FERMATA_OLD_STRIPE,
    FERMATA_OLD_BYTES,
};

/* For 1, 2, 4 or 8 aligned bytes. */
ALWAYS_INLINE enum fermata_novelty fermata_note_read(uint64_t stretch, const void *address,
                                                     size_t size)
{
    uintptr_t stripe = (uintptr_t)address / FERMATA_GUEST_STRIPE;
    uint32_t bytes = ((1U << size) - 1) << (uintptr_t)address % FERMATA_GUEST_STRIPE;
    struct fermata_stripe_reads *slot = &fermata_repeats->slots[stripe % FERMATA_REPEAT_SLOTS];

    if (slot->stretch != stretch || slot->stripe != stripe) {
        *slot = (struct fermata_stripe_reads){stretch, stripe, bytes};
        return FERMATA_NEW_STRIPE;
    }
    if ((bytes & ~slot->bytes) == 0)
        return FERMATA_OLD_BYTES;
    slot->bytes |= bytes;
    return FERMATA_OLD_STRIPE;
}

#endif
