/* Transaction sites: the outermost blocks of the program, and each thread's totals for them. */
#ifndef FERMATA_RUNTIME_PROFILE_SITES_H
#define FERMATA_RUNTIME_PROFILE_SITES_H

#include "runtime/profile/places.h"
#include "runtime/profile/profile.h"

enum {
    FERMATA_MOST_SITES = 1024,
    FERMATA_NO_SITE = 0,     /* what fork() runs, which is not reported */
    FERMATA_OTHER_SITES = 1, /* those that there was no room for */
    FERMATA_CAUSES = FERMATA_COUNTERS - FERMATA_FIRST_ABORT,
};

struct fermata_mean {
    _Atomic uint64_t sum, weight;
};

struct fermata_timing {
    struct fermata_mean fair, slowed; /* by tracing */
};

/* One thread writes this. It holds only sums, so that it can be added up as an array. */
struct fermata_tally {
    _Atomic uint64_t commits, samples;
    _Atomic uint64_t aborts[FERMATA_CAUSES];
    _Atomic uint64_t always_irrevocable, fallbacks, shortages;
    struct fermata_timing duration, loss;     /* of attempts that commit, and that abort */
    struct fermata_mean waits[FERMATA_WAITS]; /* times are in ticks */
    _Atomic uint64_t traced, reads, writes, prefix, chased;
};

/* What a trace shows of one attempt, in 8-byte words. */
struct fermata_shape {
    unsigned reads, writes;
    unsigned prefix; /* the longest run of reads with no write among them */
    unsigned chased; /* those of it that followed a pointer that had just been read */
    uintptr_t prefix_pc;
};

struct fermata_site {
    struct fermata_location place;
    struct fermata_location prefix_place; /* of the longest so far */
    _Atomic unsigned most_reads, most_writes, most_chased;
};

struct fermata_unsafe_call {
    unsigned site;
    uintptr_t pc;
    struct fermata_location place;
    uint64_t count;
};

bool fermata_sites_start(void);
void fermata_sites_reset(void);

/* Notices when an object has been unloaded, since another may take its addresses. */
void fermata_sites_upkeep(uint64_t now);

/* For the thread's current or latest transaction. */
unsigned fermata_site_of(struct fermata_thread *tx);
struct fermata_tally *fermata_tally_of(struct fermata_thread *tx);

void fermata_sites_add_shape(struct fermata_thread *tx, const struct fermata_shape *shape);
void fermata_sites_add_unsafe_call(unsigned site, uintptr_t pc);

/* These need fermata_profile_mutex. The first two return null past the last. */
const struct fermata_site *fermata_site_at(unsigned site);
const struct fermata_unsafe_call *fermata_unsafe_call_at(unsigned index);
void fermata_sum_tallies(unsigned site, struct fermata_tally *sum);

ALWAYS_INLINE void fermata_tally_add(_Atomic uint64_t *total, uint64_t amount)
{
    atomic_store_explicit(total, atomic_load_explicit(total, memory_order_relaxed) + amount,
                          memory_order_relaxed);
}

#endif
