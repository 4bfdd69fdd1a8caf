#include "tasks/memo/settings.h"

#include <stdlib.h>

/* Never freed, and without a lock, which a transaction or a fork() could leave held. */
struct limit {
    struct limit *next;
    fermata_function *function;
    _Atomic size_t entries;
};

static struct limit *_Atomic limits;
static _Atomic size_t default_entries = FERMATA_MEMO_DEFAULT_ENTRIES;
static _Atomic uint64_t version = 1, era;

static struct limit *find(fermata_function *function)
{
    /* Pairs with the exchange in add(). If two threads added the function, the newer counts. */
    struct limit *limit = atomic_load_explicit(&limits, memory_order_acquire);

    while (limit && limit->function != function)
        limit = limit->next;
    return limit;
}

static bool add(fermata_function *function, size_t entries)
{
    struct limit *limit = malloc(sizeof *limit);

    if (!limit)
        return false;
    *limit = (struct limit){NULL, function, entries};
    while (!atomic_compare_exchange_weak_explicit(&limits, &limit->next, limit,
                                                  memory_order_acq_rel, memory_order_acquire))
        continue;
    return true;
}

static void announce(void)
{
    /* Pairs with fermata_memo_settings_version(). */
    atomic_fetch_add_explicit(&version, 1, memory_order_release);
}

bool fermata_memo_set_entries(fermata_safe_function *function, size_t entries)
{
    struct limit *limit = find((fermata_function *)function);

    if (!function || limit)
        atomic_store_explicit(limit ? &limit->entries : &default_entries, entries,
                              memory_order_relaxed);
    else if (!add((fermata_function *)function, entries))
        return false;
    announce();
    return true;
}

void fermata_memo_forget(void)
{
    atomic_fetch_add_explicit(&era, 1, memory_order_relaxed);
    announce();
}

uint64_t fermata_memo_settings_version(void)
{
    return atomic_load_explicit(&version, memory_order_acquire) + fermata_guest_unloads();
}

/* Another library may come to lie where an unloaded one was, and would inherit its entries. */
uint64_t fermata_memo_era(void)
{
    return atomic_load_explicit(&era, memory_order_relaxed) + fermata_guest_unloads();
}

size_t fermata_memo_limit_of(fermata_function *function)
{
    struct limit *limit = find(function);

    return atomic_load_explicit(limit ? &limit->entries : &default_entries, memory_order_relaxed);
}
