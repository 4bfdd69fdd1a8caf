/*
 * Each loaded object registers a table of clones, possibly while transactions run. The tables are
 * behind a mutex, and each thread caches what it has looked up. Loading or unloading an object
 * empties the caches, and waits for no transaction: the loader's lock is held then.
 *
 * An object also withdraws its table during exit(), which unmaps nothing, while other threads and
 * later destructors go on running transactions. The call does not say which case it is. So a
 * withdrawn table stays, and counts for as long as the loader still has the original.
 */
#include "libitm_abi/clones.h"

#include "libitm_abi/abi.h"
#include "runtime/pages.h"
#include "runtime/rehearsal.h"
#include "runtime/report.h"
#include "runtime/transaction.h"

#include <link.h>
#include <stdlib.h>
#include <string.h>

/* The layout is the compiler's. */
struct pair {
    void *function;
    void *clone;
};

struct table {
    struct table *next;
    const void *registered_as;
    size_t count;
    bool withdrawn;
    struct pair sorted[];
};

/* Open addressing, at most half full. It also remembers that a function has no clone. */
struct fermata_clone_cache {
    uint64_t generation;
    size_t used, mask;
    struct pair slots[];
};

enum {
    FIRST_CACHE_SLOTS = 32
};

static struct {
    ISOLATED _Atomic uint64_t generation;
    _Atomic uint64_t withdrawals;
    ISOLATED pthread_mutex_t mutex;
    struct table *tables;
} clones = {.mutex = PTHREAD_MUTEX_INITIALIZER};

static void lock_tables(void)
{
    fermata_abi_mind_fork();
    pthread_mutex_lock(&clones.mutex);
}

static void unlock_tables(void)
{
    pthread_mutex_unlock(&clones.mutex);
}

void fermata_clones_after_fork(void)
{
    pthread_mutex_init(&clones.mutex, NULL); /* the list changes with a single store */
}

static int compare_pairs(const void *left, const void *right)
{
    uintptr_t a = (uintptr_t)((const struct pair *)left)->function;
    uintptr_t b = (uintptr_t)((const struct pair *)right)->function;

    return (a > b) - (a < b);
}

struct claim {
    const struct table *table;
    const struct pair *pair;
};

/* The loader unmaps nothing while this runs. */
static int object_confirms(struct dl_phdr_info *object, size_t size, void *argument)
{
    const struct claim *claim = argument;
    const void *original = claim->table->registered_as;
    size_t length = claim->table->count * sizeof(struct pair);

    (void)size;
    for (int i = 0; i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
        uintptr_t offset = (uintptr_t)original - (object->dlpi_addr + segment->p_vaddr);

        if (segment->p_type == PT_LOAD && (segment->p_flags & PF_R) && offset < segment->p_memsz &&
            length <= segment->p_memsz - offset)
            return memmem(original, length, claim->pair, sizeof *claim->pair) != NULL;
    }
    return false;
}

/* Another object may have come to lie at the same address, so the contents must agree too. */
static bool is_still_loaded(const struct table *table, const struct pair *pair)
{
    return dl_iterate_phdr(object_confirms, &(struct claim){table, pair});
}

static void drop_unloaded_tables(const void *successor)
{
    for (struct table **link = &clones.tables, *table; (table = *link);) {
        if (table->withdrawn &&
            (table->registered_as == successor || !is_still_loaded(table, table->sorted))) {
            *link = table->next;
            free(table);
        } else {
            link = &table->next;
        }
    }
}

ENTRY(void _ITM_registerTMCloneTable(void *pairs, size_t count))
{
    if (count == 0)
        return;

    struct table *table = malloc(sizeof *table + count * sizeof(struct pair));
    if (!table)
        fermata_fatal("out of memory: cannot register a table of %zu clones", count);
    *table = (struct table){.registered_as = pairs, .count = count};
    memcpy(table->sorted, pairs, count * sizeof(struct pair));
    qsort(table->sorted, count, sizeof(struct pair), compare_pairs);

    lock_tables();
    drop_unloaded_tables(pairs);
    table->next = clones.tables;
    clones.tables = table;
    atomic_fetch_add_explicit(&clones.generation, 1, memory_order_relaxed);
    unlock_tables();
}

ENTRY(void _ITM_deregisterTMCloneTable(void *pairs))
{
    lock_tables();
    for (struct table *table = clones.tables; table; table = table->next)
        table->withdrawn |= table->registered_as == pairs;
    atomic_fetch_add_explicit(&clones.generation, 1, memory_order_relaxed);
    atomic_fetch_add_explicit(&clones.withdrawals, 1, memory_order_relaxed);
    unlock_tables();
}

uint64_t fermata_clone_tables_withdrawn(void)
{
    return atomic_load_explicit(&clones.withdrawals, memory_order_relaxed);
}

struct answer {
    void *clone;
    bool withdrawn; /* then nothing will announce that it has become wrong */
};

static struct answer search_tables(void *function)
{
    const struct pair key = {function, NULL};
    struct answer answer = {NULL, false};

    lock_tables();
    for (const struct table *table = clones.tables; table && !answer.clone; table = table->next) {
        const struct pair *found =
            bsearch(&key, table->sorted, table->count, sizeof key, compare_pairs);

        if (found && (!table->withdrawn || is_still_loaded(table, found)))
            answer = (struct answer){found->clone, table->withdrawn};
    }
    unlock_tables();
    return answer;
}

static struct pair *slot_for(struct fermata_clone_cache *cache, const void *function)
{
    for (size_t i = (uintptr_t)function * UINT64_C(0x9e3779b97f4a7c15) >> 32;; i++) {
        struct pair *slot = &cache->slots[i & cache->mask];

        if (slot->function == function || !slot->function)
            return slot;
    }
}

static NOINLINE void *find_and_cache(struct fermata_thread *tx, void *function, uint64_t generation)
{
    struct fermata_clone_cache *cache = tx->clones;
    struct answer answer = search_tables(function);
    void *clone = answer.clone;

    if (tx == &fermata_no_thread || answer.withdrawn)
        return clone;
    if (!cache || cache->generation != generation || 2 * cache->used > cache->mask) {
        size_t slots = cache && 2 * cache->used > cache->mask ? 4 * cache->used : FIRST_CACHE_SLOTS;

        free(cache);
        tx->clones = cache = fermata_allocate_table(1, sizeof *cache + slots * sizeof(struct pair));
        if (!cache)
            return clone;
        cache->generation = generation;
        cache->mask = slots - 1;
    }
    *slot_for(cache, function) = (struct pair){function, clone};
    cache->used++;
    return clone;
}

void *fermata_find_clone(void *function)
{
    struct fermata_thread *tx = fermata_self;
    /* Whatever told this thread of a newly loaded function also ordered this after the load. */
    uint64_t generation = atomic_load_explicit(&clones.generation, memory_order_relaxed);

    if (likely(tx->clones && tx->clones->generation == generation)) {
        const struct pair *slot = slot_for(tx->clones, function);
        if (likely(slot->function == function))
            return slot->clone;
    }
    fermata_shield(tx);
    void *clone = find_and_cache(tx, function, generation);
    fermata_unshield(tx);
    return clone;
}

ENTRY(void *_ITM_getTMCloneSafe(void *function))
{
    void *clone = fermata_find_clone(function);

    if (!clone)
        fermata_fatal("the function at %p is called as transaction_safe but has no transactional "
                      "clone",
                      function);
    return clone;
}

ENTRY(void *_ITM_getTMCloneOrIrrevocable(void *function))
{
    void *clone = fermata_find_clone(function);

    if (clone)
        return clone;

    struct fermata_thread *tx = fermata_abi_transaction(__func__);
    tx->profile.caller = FERMATA_CALLER;
    fermata_become_irrevocable(tx);
    return function;
}
