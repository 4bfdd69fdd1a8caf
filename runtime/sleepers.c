#include "runtime/sleepers.h"

#include "runtime/ranges.h"
#include "runtime/wait.h"

#include <string.h>

enum {
    BUCKET_BITS = 14,
    WORD = 8,
    ALARMS_AT_ONCE = 32,
};

typedef struct fermata_sleeper node_t;
typedef node_t *_Atomic link_t;

/* The mutex covers every change. A committer takes it only for a chain that is not empty. */
static struct {
    ISOLATED pthread_mutex_t mutex;
    ISOLATED link_t everyone; /* who has not been woken yet */
} table = {.mutex = PTHREAD_MUTEX_INITIALIZER};

static link_t buckets[1 << BUCKET_BITS];

/* Sleepers that are marked as woken. Ringing after the unlock spares them a wait for the mutex. */
struct alarms {
    bool locked;
    unsigned count;
    _Atomic uint32_t *flags[ALARMS_AT_ONCE];
};

static link_t *bucket_of(uintptr_t word)
{
    return &buckets[word * UINT64_C(0x9e3779b97f4a7c15) >> (64 - BUCKET_BITS)];
}

/* Without the mutex, this pairs with the fence in fermata_sleepers_enter(); see retry.h. */
static node_t *follow(link_t *link)
{
    return atomic_load_explicit(link, memory_order_seq_cst);
}

static void point(link_t *link, node_t *node)
{
    atomic_store_explicit(link, node, memory_order_relaxed);
}

static void insert(link_t *chain, node_t *node, struct fermata_thread *tx, uintptr_t word)
{
    node_t *first = follow(chain);

    node->thread = tx;
    node->word = word;
    node->link = chain;
    point(&node->next, first);
    if (first)
        first->link = &node->next;
    point(chain, node);
}

static void take_out(node_t *node)
{
    if (!node->link)
        return;

    node_t *next = follow(&node->next);
    if (next)
        next->link = node->link;
    point(node->link, next);
    node->link = NULL;
}

static uintptr_t first_word(const struct fermata_range *range)
{
    return range->start / WORD;
}

static uintptr_t end_word(const struct fermata_range *range)
{
    return (range->end + WORD - 1) / WORD;
}

/* Nodes must not move while they are in the table, so the room for all of them comes first. */
static bool make_room(struct fermata_watch *watch)
{
    size_t size = 0;

    fermata_ranges_tidy(&watch->reads);
    for (const struct fermata_range *range = fermata_log_begin(&watch->reads);
         range != fermata_log_end(&watch->reads); range++)
        size += (end_word(range) - first_word(range)) * sizeof(node_t);
    return fermata_log_has_room(&watch->nodes, size) || fermata_log_try_grow(&watch->nodes, size);
}

bool fermata_sleepers_enter(struct fermata_thread *tx)
{
    struct fermata_watch *watch = &tx->watch;
    bool has_room = make_room(watch);

    pthread_mutex_lock(&table.mutex);
    atomic_store_explicit(&watch->woken, 0, memory_order_relaxed);
    insert(&table.everyone, &watch->presence, tx, 0);
    for (const struct fermata_range *range = fermata_log_begin(&watch->reads);
         has_room && range != fermata_log_end(&watch->reads); range++)
        for (uintptr_t word = first_word(range); word < end_word(range); word++)
            insert(bucket_of(word), fermata_log_bump(&watch->nodes, sizeof(node_t)), tx, word);
    pthread_mutex_unlock(&table.mutex);
    atomic_thread_fence(memory_order_seq_cst); /* pairs with follow() */
    return has_room;
}

void fermata_sleepers_sleep(struct fermata_thread *tx, uint64_t deadline)
{
    fermata_flag_await_until(&tx->watch.woken, deadline);
}

void fermata_sleepers_leave(struct fermata_thread *tx)
{
    pthread_mutex_lock(&table.mutex);
    take_out(&tx->watch.presence);
    while (!fermata_log_is_empty(&tx->watch.nodes))
        take_out(fermata_log_pop(&tx->watch.nodes, sizeof(node_t)));
    pthread_mutex_unlock(&table.mutex);
}

/* A descriptor is never freed, and a later sleep ignores a ring that comes late. */
static void ring(struct alarms *alarms)
{
    for (unsigned i = 0; i < alarms->count; i++)
        fermata_flag_wake(alarms->flags[i]);
    alarms->count = 0;
}

static void wake(struct alarms *alarms, struct fermata_watch *watch)
{
    if (!watch->presence.link)
        return;
    take_out(&watch->presence);
    atomic_store_explicit(&watch->woken, 1, memory_order_release);
    if (alarms->count == ALARMS_AT_ONCE)
        ring(alarms);
    alarms->flags[alarms->count++] = &watch->woken;
}

static void lock(struct alarms *alarms)
{
    if (!alarms->locked)
        pthread_mutex_lock(&table.mutex);
    alarms->locked = true;
}

static void wake_word(struct alarms *alarms, uintptr_t word)
{
    if (likely(!follow(bucket_of(word))))
        return;
    lock(alarms);
    for (node_t *node = follow(bucket_of(word)); node; node = follow(&node->next)) {
        if (node->word == word) {
            take_out(node);
            wake(alarms, &node->thread->watch);
        }
    }
}

bool fermata_has_sleepers(void)
{
    return follow(&table.everyone);
}

void fermata_sleepers_wake(const struct fermata_log *written)
{
    struct alarms alarms;

    if (!fermata_has_sleepers())
        return;
    alarms.locked = false;
    alarms.count = 0;
    if (written) {
        for (const struct fermata_range *range = fermata_log_begin(written);
             range != fermata_log_end(written); range++)
            for (uintptr_t word = first_word(range); word < end_word(range); word++)
                wake_word(&alarms, word);
    } else {
        lock(&alarms);
        for (node_t *node; (node = follow(&table.everyone));)
            wake(&alarms, &node->thread->watch);
    }
    if (alarms.locked)
        pthread_mutex_unlock(&table.mutex);
    ring(&alarms);
}

void fermata_sleepers_after_fork(void)
{
    pthread_mutex_init(&table.mutex, NULL);
    point(&table.everyone, NULL);
    memset((void *)buckets, 0, sizeof buckets);
}
