/*
 * Each loaded object registers a table of clones, possibly while transactions run. The tables are
 * behind a mutex, and each thread caches what it has looked up. Loading or unloading an object
 * empties the caches, and waits for no transaction: the loader's lock is held then.
 */
#include "libitm_abi/clones.h"

#include "libitm_abi/abi.h"
#include "runtime/pages.h"
#include "runtime/report.h"
#include "runtime/transaction.h"

#include <errno.h>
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
    atomic_bool exiting;
    ISOLATED pthread_mutex_t mutex;
    struct table *tables;
    int watched_threads; /* see watch_for_exit() */
} clones = {.mutex = PTHREAD_MUTEX_INITIALIZER};

static void lock_tables(void)
{
    pthread_mutex_lock(&clones.mutex);
}

static void unlock_tables(void)
{
    pthread_mutex_unlock(&clones.mutex);
}

static void note_exit(void)
{
    atomic_store_explicit(&clones.exiting, true, memory_order_relaxed);
}

void fermata_clones_start(void)
{
    (void)atexit(note_exit);
}

/*
 * A handler that a library's constructor registered runs too late, after the tables have gone. So
 * each new descriptor that looks for a clone registers another. It does so inside a transaction,
 * where no fork() can catch it holding the lock of atexit().
 */
static void watch_for_exit(const struct fermata_thread *tx)
{
    int saved_errno = errno;

    lock_tables();
    bool is_new = tx->number >= clones.watched_threads;
    if (is_new)
        clones.watched_threads = tx->number + 1;
    unlock_tables();
    if (is_new)
        (void)atexit(note_exit);
    errno = saved_errno;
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

ENTRY(void _ITM_registerTMCloneTable(void *pairs, size_t count))
{
    struct table *table = malloc(sizeof *table + count * sizeof(struct pair));

    if (!table)
        fermata_fatal("out of memory: cannot register a table of %zu clones", count);
    table->registered_as = pairs;
    table->count = count;
    memcpy(table->sorted, pairs, count * sizeof(struct pair));
    qsort(table->sorted, count, sizeof(struct pair), compare_pairs);

    lock_tables();
    table->next = clones.tables;
    clones.tables = table;
    atomic_fetch_add_explicit(&clones.generation, 1, memory_order_relaxed);
    unlock_tables();
}

ENTRY(void _ITM_deregisterTMCloneTable(void *pairs))
{
    /* exit() unmaps nothing, and other threads go on running transactions until it is done. */
    if (atomic_load_explicit(&clones.exiting, memory_order_relaxed))
        return;

    lock_tables();
    for (struct table **link = &clones.tables; *link; link = &(*link)->next) {
        struct table *table = *link;

        if (table->registered_as == pairs) {
            *link = table->next;
            free(table);
            break;
        }
    }
    atomic_fetch_add_explicit(&clones.generation, 1, memory_order_relaxed);
    unlock_tables();
}

static void *search_tables(void *function)
{
    const struct pair key = {function, NULL};
    const struct pair *found = NULL;

    lock_tables();
    for (const struct table *table = clones.tables; table && !found; table = table->next)
        found = bsearch(&key, table->sorted, table->count, sizeof key, compare_pairs);
    void *clone = found ? found->clone : NULL;
    unlock_tables();
    return clone;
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
    void *clone = search_tables(function);

    if (tx == &fermata_no_thread)
        return clone;
    if (!cache)
        watch_for_exit(tx);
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
    return find_and_cache(tx, function, generation);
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
    fermata_become_irrevocable(fermata_abi_transaction(__func__));
    return function;
}
