/*
 * Finding the two sides of a conflict, after the fact.
 *
 * Metadata does not say who wrote a stripe, nor which bytes. So a traced loser looks through the
 * other seats' traces for an access that clashes with one of its own, and whose attempt had not yet
 * ended when it made its own. If several do, it prefers the barrier that it is stuck in, and then a
 * clash on the very same bytes: with one of those, no layout of the data would have saved it.
 */
#ifndef FERMATA_RUNTIME_PROFILE_BLAME_H
#define FERMATA_RUNTIME_PROFILE_BLAME_H

#include "runtime/profile/trace.h"

/* From the weakest explanation to the strongest. */
enum fermata_sharing {
    FERMATA_SHARED_LOCK,   /* unrelated data, on a backend where any write is a conflict */
    FERMATA_SHARED_RECORD, /* distant stripes that hash alike */
    FERMATA_SHARED_STRIPE,
    FERMATA_SHARED_BYTES,
    FERMATA_SHARINGS,
};

struct fermata_side {
    unsigned site;
    bool writes;
    uintptr_t pc;
    struct fermata_location code;
    uintptr_t address;            /* the commonest */
    struct fermata_location data; /* of that address */
};

/* All the conflicts between two instructions, of two sites, that share in one way. */
struct fermata_blame {
    struct fermata_side loser, winner;
    enum fermata_sharing sharing;
    uintptr_t allocation_pc; /* of the loser's address; 0 if unknown */
    struct fermata_location allocation;
    size_t offset; /* in the allocated block */
    uint64_t aborts, stalls;
    uint64_t votes; /* for the addresses */
    bool addresses_vary;
};

bool fermata_blame_start(void);
void fermata_blame_reset(void);

/* The seat must still be held. */
void fermata_blame_abort(struct fermata_thread *tx, struct fermata_trace *trace,
                         enum fermata_counter cause);

/* A traced attempt has waited for another, and goes on. */
void fermata_blame_stall(struct fermata_thread *tx);

/* Needs fermata_profile_mutex. Null past the last. */
const struct fermata_blame *fermata_blame_at(unsigned index);

#endif
