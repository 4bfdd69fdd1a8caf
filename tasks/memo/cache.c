#include "tasks/memo/cache.h"

#include "tasks/memo/settings.h"

#include <stdlib.h>
#include <string.h>

typedef struct fermata_entry entry_t;

LIST_HEAD(entry_list, fermata_entry);

enum {
    FIRST_BUCKETS = 16
};

/* The entries of one function. */
struct table {
    struct table *next;
    fermata_function *function;
    size_t count, limit;
    TAILQ_HEAD(, fermata_entry) by_use; /* the oldest first */
    struct entry_list *buckets;
    size_t bucket_count; /* a power of two */
};

static PER_THREAD struct {
    struct table *tables; /* the last used first */
    struct entry_list busy;
    uint64_t settings_version, era;
} cache;

static uint64_t hash_of(const char *bytes, size_t size)
{
    uint64_t hash = size;

    for (size_t done = 0; done < size; done += 8) {
        uint64_t word = 0;

        if (size - done >= 8)
            memcpy(&word, bytes + done, 8);
        else
            memcpy(&word, bytes + done, size - done);
        hash = (hash ^ word) * UINT64_C(0x9e3779b97f4a7c15);
        hash ^= hash >> 32;
    }
    return hash;
}

static struct entry_list *bucket_of(const struct table *table, uint64_t hash)
{
    return &table->buckets[hash & (table->bucket_count - 1)];
}

/* Returns the trace, whose memory is now the caller's. */
static struct fermata_trace discard(struct table *table, entry_t *entry)
{
    struct fermata_trace trace = entry->trace;

    TAILQ_REMOVE(&table->by_use, entry, by_use);
    LIST_REMOVE(entry, in_bucket);
    table->count--;
    free(entry->blocks);
    free(entry);
    return trace;
}

/* Drops the forgotten entries, and the oldest above the limit. The busy ones have to stay. */
static void prune(struct table *table)
{
    for (entry_t *entry = TAILQ_FIRST(&table->by_use), *next; entry; entry = next) {
        next = TAILQ_NEXT(entry, by_use);
        if (entry->depth == 0 && (table->count > table->limit || entry->era != cache.era))
            free(discard(table, entry).bytes);
    }
}

static NOINLINE void adopt_settings(uint64_t version)
{
    cache.settings_version = version;
    cache.era = fermata_memo_era();
    for (struct table *table = cache.tables; table; table = table->next) {
        table->limit = fermata_memo_limit_of(table->function);
        prune(table);
    }
}

static struct table *new_table(fermata_function *function)
{
    struct table *table = malloc(sizeof *table);
    struct entry_list *buckets = calloc(FIRST_BUCKETS, sizeof *buckets);

    if (!table || !buckets) {
        free(table);
        free(buckets);
        return NULL;
    }
    *table = (struct table){.function = function,
                            .limit = fermata_memo_limit_of(function),
                            .buckets = buckets,
                            .bucket_count = FIRST_BUCKETS};
    TAILQ_INIT(&table->by_use);
    return table;
}

static struct table *table_of(fermata_function *function)
{
    struct table **link = &cache.tables;

    while (*link && (*link)->function != function)
        link = &(*link)->next;

    struct table *table = *link ? *link : new_table(function);
    if (table) {
        *link = table->next;
        table->next = cache.tables;
        cache.tables = table;
    }
    return table;
}

/* If memory is short, the chains just get longer. */
static void double_buckets(struct table *table)
{
    struct entry_list *buckets = calloc(2 * table->bucket_count, sizeof *buckets);

    if (!buckets)
        return;
    free(table->buckets);
    table->buckets = buckets;
    table->bucket_count *= 2;
    for (entry_t *entry = TAILQ_FIRST(&table->by_use); entry; entry = TAILQ_NEXT(entry, by_use))
        LIST_INSERT_HEAD(bucket_of(table, entry->hash), entry, in_bucket);
}

static entry_t *add(struct table *table, uint64_t hash, const void *argument, size_t size)
{
    if (table->count > table->limit)
        prune(table);

    entry_t *victim = table->count < table->limit ? NULL : TAILQ_FIRST(&table->by_use);
    if (victim && victim->transaction == fermata_visit.transaction)
        return NULL;

    entry_t *entry = malloc(sizeof *entry + size);
    if (!entry)
        return NULL;
    *entry = (entry_t){.hash = hash, .era = cache.era, .size = size};
    memcpy(entry->argument, argument, size);
    if (victim) {
        entry->trace = discard(table, victim);
        entry->trace.size = 0;
        fermata_count(fermata_visit.counters, FERMATA_MEMO_EVICTIONS);
    }
    if (++table->count > table->bucket_count)
        double_buckets(table);
    LIST_INSERT_HEAD(bucket_of(table, hash), entry, in_bucket);
    TAILQ_INSERT_TAIL(&table->by_use, entry, by_use);
    return entry;
}

static entry_t *find(const struct table *table, uint64_t hash, const void *argument, size_t size)
{
    entry_t *entry = LIST_FIRST(bucket_of(table, hash));

    while (entry && (entry->hash != hash || entry->size != size ||
                     memcmp(entry->argument, argument, size) != 0))
        entry = LIST_NEXT(entry, in_bucket);
    return entry;
}

entry_t *fermata_cache_acquire(fermata_function *function, const void *argument, size_t size,
                               bool *enabled)
{
    uint64_t version = fermata_memo_settings_version();

    if (unlikely(version != cache.settings_version))
        adopt_settings(version);

    struct table *table = table_of(function);
    *enabled = !table || table->limit > 0;
    if (!table || table->limit == 0)
        return NULL;

    uint64_t hash = hash_of(argument, size);
    entry_t *entry = find(table, hash, argument, size);
    if (!entry)
        entry = add(table, hash, argument, size);
    if (!entry || entry->depth != 0)
        return NULL;

    /* It was busy when the others were forgotten. */
    if (entry->era != cache.era)
        entry->trace.size = entry->usable = 0;
    entry->era = cache.era;
    entry->transaction = fermata_visit.transaction;
    entry->depth = fermata_guest_frame_depth();
    entry->block_count = 0;
    TAILQ_REMOVE(&table->by_use, entry, by_use);
    TAILQ_INSERT_TAIL(&table->by_use, entry, by_use);
    LIST_INSERT_HEAD(&cache.busy, entry, among_busy);
    return entry;
}

void fermata_cache_release(entry_t *entry)
{
    entry->trace.size = entry->usable;
    entry->depth = 0;
    free(entry->picture);
    entry->picture = NULL;
    LIST_REMOVE(entry, among_busy);
}

void fermata_cache_release_within(uint32_t depth)
{
    for (entry_t *entry = LIST_FIRST(&cache.busy), *next; entry; entry = next) {
        next = LIST_NEXT(entry, among_busy);
        if (entry->depth >= depth)
            fermata_cache_release(entry);
    }
}

void fermata_cache_free(void)
{
    while (cache.tables) {
        struct table *table = cache.tables;

        cache.tables = table->next;
        table->limit = 0;
        prune(table);
        free(table->buckets);
        free(table);
    }
}
