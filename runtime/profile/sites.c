#include "runtime/profile/sites.h"

#include "runtime/frame.h"
#include "runtime/pages.h"
#include "runtime/wait.h"

#include <string.h>

/* Loading an object takes longer. */
#define BETWEEN_LOOKS (50 * MICROSECOND)
#define TALLIES_SIZE (FERMATA_MOST_SITES * sizeof(struct fermata_tally))

enum {
    INDEX_BITS = 12,
    INDEX_PROBES = 8,
    SITE_BITS = 10,
    MOST_UNSAFE_CALLS = 256,
};

_Static_assert(FERMATA_MOST_SITES == 1 << SITE_BITS, "a site's number must fit in the index");

static struct tables {
    /* A cache that is read without the mutex. A slot has an address above a site's number. */
    _Atomic uint64_t index[(1 << INDEX_BITS) + INDEX_PROBES];
    struct fermata_site sites[FERMATA_MOST_SITES];
    struct fermata_unsafe_call unsafe_calls[MOST_UNSAFE_CALLS];
    unsigned site_count, unsafe_call_count;
    ISOLATED _Atomic uint64_t next_look;
} * tables;

bool fermata_sites_start(void)
{
    tables = fermata_map_pages(sizeof *tables);
    if (tables)
        tables->site_count = FERMATA_OTHER_SITES + 1;
    return tables;
}

void fermata_sites_reset(void)
{
    fermata_zero_pages(tables, sizeof *tables);
    tables->site_count = FERMATA_OTHER_SITES + 1;
    for (struct fermata_thread *tx = fermata_first_thread(); tx; tx = tx->older)
        fermata_zero_pages(tx->profile.tallies, TALLIES_SIZE);
}

void fermata_sites_upkeep(uint64_t now)
{
    if (now < atomic_load_explicit(&tables->next_look, memory_order_relaxed) ||
        pthread_mutex_trylock(&fermata_profile_mutex) != 0)
        return;
    atomic_store_explicit(&tables->next_look, now + BETWEEN_LOOKS, memory_order_relaxed);
    if (fermata_places_have_changed())
        for (size_t i = 0; i < COUNT_OF(tables->index); i++)
            atomic_store_explicit(&tables->index[i], 0, memory_order_relaxed);
    pthread_mutex_unlock(&fermata_profile_mutex);
}

static unsigned find_or_add(struct fermata_location place)
{
    for (unsigned site = FERMATA_OTHER_SITES + 1; site < tables->site_count; site++)
        if (fermata_same_place(tables->sites[site].place, place))
            return site;
    if (tables->site_count == FERMATA_MOST_SITES) {
        fermata_drop(FERMATA_DROP_SITE);
        return FERMATA_OTHER_SITES;
    }
    tables->sites[tables->site_count].place = place;
    return tables->site_count++;
}

static NOINLINE unsigned add_to_index(_Atomic uint64_t *slot, uintptr_t pc)
{
    pthread_mutex_lock(&fermata_profile_mutex);
    unsigned site = find_or_add(fermata_locate(pc));
    atomic_store_explicit(slot, pc << SITE_BITS | site, memory_order_relaxed);
    pthread_mutex_unlock(&fermata_profile_mutex);
    return site;
}

unsigned fermata_site_of(struct fermata_thread *tx)
{
    /* Past the body's first byte, so that it reads like a return address. */
    uintptr_t pc = tx->outermost.properties & FERMATA_EXPLICIT
                       ? (uintptr_t)fermata_explicit_body + 1
                       : tx->outermost.checkpoint.site;
    _Atomic uint64_t *slot = &tables->index[fermata_hash(pc, INDEX_BITS)];

    /* An empty slot gives FERMATA_NO_SITE for the null address. */
    for (unsigned probes = 1;; probes++, slot++) {
        uint64_t entry = atomic_load_explicit(slot, memory_order_relaxed);

        if (likely(entry >> SITE_BITS == pc))
            return (unsigned)(entry % FERMATA_MOST_SITES);
        if (entry == 0 || probes == INDEX_PROBES)
            return add_to_index(slot, pc);
    }
}

static NOINLINE struct fermata_tally *first_tally(struct fermata_thread *tx, unsigned site)
{
    static struct fermata_tally discarded;
    struct fermata_tally *tallies = fermata_map_pages(TALLIES_SIZE);

    if (!tallies) {
        fermata_drop(FERMATA_DROP_NO_MEMORY);
        return &discarded;
    }
    /* The pages are zero, so there is nothing to order before this. */
    atomic_store_explicit(&tx->profile.tallies, tallies, memory_order_relaxed);
    return &tallies[site];
}

struct fermata_tally *fermata_tally_of(struct fermata_thread *tx)
{
    unsigned site = fermata_site_of(tx);
    struct fermata_tally *tallies =
        atomic_load_explicit(&tx->profile.tallies, memory_order_relaxed);

    return likely(tallies) ? &tallies[site] : first_tally(tx, site);
}

static bool raise_to(_Atomic unsigned *most, unsigned value)
{
    unsigned known = atomic_load_explicit(most, memory_order_relaxed);

    while (known < value)
        if (atomic_compare_exchange_weak_explicit(most, &known, value, memory_order_relaxed,
                                                  memory_order_relaxed))
            return true;
    return false;
}

void fermata_sites_add_shape(struct fermata_thread *tx, const struct fermata_shape *shape)
{
    struct fermata_site *site = &tables->sites[fermata_site_of(tx)];
    struct fermata_tally *tally = fermata_tally_of(tx);

    fermata_tally_add(&tally->traced, 1);
    fermata_tally_add(&tally->reads, shape->reads);
    fermata_tally_add(&tally->writes, shape->writes);
    fermata_tally_add(&tally->prefix, shape->prefix);
    fermata_tally_add(&tally->chased, shape->chased);
    (void)raise_to(&site->most_reads, shape->reads);
    (void)raise_to(&site->most_writes, shape->writes);
    if (raise_to(&site->most_chased, shape->chased)) {
        pthread_mutex_lock(&fermata_profile_mutex);
        site->prefix_place = fermata_locate(shape->prefix_pc);
        pthread_mutex_unlock(&fermata_profile_mutex);
    }
}

void fermata_sites_add_unsafe_call(unsigned site, uintptr_t pc)
{
    struct fermata_unsafe_call *call = tables->unsafe_calls;

    pthread_mutex_lock(&fermata_profile_mutex);
    const struct fermata_unsafe_call *end = call + tables->unsafe_call_count;
    while (call != end && (call->site != site || call->pc != pc))
        call++;
    if (call != end) {
        call->count++;
    } else if (tables->unsafe_call_count < MOST_UNSAFE_CALLS) {
        *call = (struct fermata_unsafe_call){site, pc, fermata_locate(pc), 1};
        tables->unsafe_call_count++;
    } else {
        fermata_drop(FERMATA_DROP_UNSAFE_CALL);
    }
    pthread_mutex_unlock(&fermata_profile_mutex);
}

const struct fermata_site *fermata_site_at(unsigned site)
{
    return site < tables->site_count ? &tables->sites[site] : NULL;
}

const struct fermata_unsafe_call *fermata_unsafe_call_at(unsigned index)
{
    return index < tables->unsafe_call_count ? &tables->unsafe_calls[index] : NULL;
}

void fermata_sum_tallies(unsigned site, struct fermata_tally *sum)
{
    memset(sum, 0, sizeof *sum);
    for (struct fermata_thread *tx = fermata_first_thread(); tx; tx = tx->older) {
        struct fermata_tally *tallies = tx->profile.tallies;

        if (!tallies)
            continue;
        for (size_t at = 0; at < sizeof *sum; at += sizeof(uint64_t))
            fermata_tally_add((_Atomic uint64_t *)((char *)sum + at),
                              *(_Atomic uint64_t *)((char *)&tallies[site] + at));

        /* The commits since the thread's last sample. */
        uint64_t attributed = tx->profile.attributed;
        uint64_t commits = fermata_counted(&tx->counters, FERMATA_COMMITS);
        if (tx->profile.last_sampled == &tallies[site] && commits > attributed)
            fermata_tally_add(&sum->commits, commits - attributed);
    }
}
