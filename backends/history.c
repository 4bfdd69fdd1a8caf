#include "backends/history.h"

#include "backends/ownership.h"
#include "runtime/pages.h"
#include "runtime/undo_log.h"

/* Readers race with writers, so every field is atomic. The orec's lock does the ordering. */
#define GET(field) atomic_load_explicit(&(field), memory_order_relaxed)
#define SET(field, value) atomic_store_explicit(&(field), value, memory_order_relaxed)

enum {
    WORDS = FERMATA_STRIPE / 8,
    RECORDS_AT_ONCE = 4096,
};

/* Bytes of one stripe that the commit with this version overwrote. */
struct record {
    struct record *_Atomic newer; /* the newest leads back to the oldest */
    const char *_Atomic stripe;
    _Atomic uint64_t version;
    _Atomic uint32_t mask; /* a bit for each byte */
    _Atomic uint64_t words[WORDS];
};

struct ring {
    struct record *_Atomic oldest;
    struct record *_Atomic newest;
    _Atomic uint64_t forgotten; /* the highest version whose record is missing */
    _Atomic uint64_t latest;    /* the version of `newest`, without the cache miss */
    _Atomic unsigned length;
};

/* Unused records, for the occupant of one seat. */
struct stock {
    ISOLATED struct record *records;
    size_t left;
};

/* The transaction whose undo log is being filed. */
struct commit {
    uint64_t version, oldest_snapshot;
    struct stock *stock;
};

_Static_assert(FERMATA_STRIPE <= 32, "a record's mask covers a stripe");

unsigned fermata_history_cap = FERMATA_USUAL_HISTORY;

static struct {
    ISOLATED _Atomic unsigned depth;
    _Atomic uint64_t since; /* every later commit has been recorded */
    struct ring *rings;
} history = {.since = UINT64_MAX};

static struct stock stocks[FERMATA_MOST_SEATS];

bool fermata_history_prepare(void)
{
    if (!history.rings)
        history.rings = fermata_map_pages(FERMATA_ORECS * sizeof(struct ring));
    return history.rings != NULL;
}

/* Null if there is no memory. Records are never freed, so they stay out of the program's heap. */
static struct record *allocate(struct stock *stock)
{
    if (stock->left == 0) {
        stock->records = fermata_map_pages(RECORDS_AT_ONCE * sizeof(struct record));
        if (!stock->records)
            return NULL;
        stock->left = RECORDS_AT_ONCE;
    }
    return &stock->records[--stock->left];
}

static bool grow(struct ring *ring, struct stock *stock)
{
    struct record *record = allocate(stock);
    struct record *newest = GET(ring->newest);

    if (!record)
        return false;
    SET(record->newer, newest ? GET(ring->oldest) : record);
    /* Pairs with fermata_history_recall(), which may be walking the ring right now. */
    atomic_store_explicit(newest ? &newest->newer : &ring->oldest, record, memory_order_release);
    SET(ring->newest, record);
    SET(ring->length, GET(ring->length) + 1);
    return true;
}

/* Makes an empty record the newest. Null if there is none and no memory. */
static struct record *new_record(struct ring *ring, const struct commit *commit)
{
    struct record *oldest = GET(ring->oldest);
    bool needs_more = !oldest || (GET(oldest->version) > commit->oldest_snapshot &&
                                  GET(ring->length) < GET(history.depth));

    if (!needs_more || !grow(ring, commit->stock)) {
        SET(ring->forgotten, oldest ? GET(oldest->version) : commit->version);
        if (!oldest)
            return NULL;
        SET(ring->newest, oldest);
        atomic_store_explicit(&ring->oldest, GET(oldest->newer), memory_order_release);
    }
    SET(ring->latest, commit->version);
    return GET(ring->newest);
}

static uint32_t mask_of(const void *address, size_t size)
{
    return (uint32_t)((UINT64_C(1) << size) - 1) << (uintptr_t)address % FERMATA_STRIPE;
}

union stripe {
    uint64_t words[WORDS];
    char bytes[FERMATA_STRIPE];
};

static union stripe contents_of(struct record *record)
{
    union stripe contents;

    for (int i = 0; i < WORDS; i++)
        contents.words[i] = GET(record->words[i]);
    return contents;
}

/* Copies the bytes in `mask`. Both buffers start at byte `offset` of a stripe. */
static void copy_bytes(char *to, const char *from, size_t offset, uint32_t mask)
{
    for (mask >>= offset; mask != 0;) {
        int first = __builtin_ctz(mask);
        size_t size = (mask >> first & 0xff) == 0xff ? 8 : 1;

        fermata_copy(to + first, from + first, size);
        mask &= ~((uint32_t)((1U << size) - 1) << first);
    }
}

static void record_bytes(const char *address, const char *old, size_t size,
                         const struct commit *commit)
{
    struct ring *ring = &history.rings[fermata_orec_of(address)];
    struct record *record = GET(ring->newest);
    size_t offset = (uintptr_t)address % FERMATA_STRIPE;

    if (GET(ring->latest) != commit->version || GET(record->stripe) != address - offset) {
        record = new_record(ring, commit);
        if (!record)
            return;
        SET(record->stripe, address - offset);
        SET(record->version, commit->version);
        SET(record->mask, 0);
    }

    /* A byte that was written twice keeps its first, older value. */
    union stripe contents = contents_of(record);
    copy_bytes(contents.bytes + offset, old, offset, mask_of(address, size) & ~GET(record->mask));
    for (int i = 0; i < WORDS; i++)
        SET(record->words[i], contents.words[i]);
    SET(record->mask, GET(record->mask) | mask_of(address, size));
}

void fermata_history_record(struct fermata_thread *tx, uint64_t version, uint64_t oldest_snapshot)
{
    const struct commit commit = {version, oldest_snapshot, &stocks[tx->seat - fermata_seats]};

    /* Pairs with fermata_history_deepen(): the version has been taken from the clock by now. */
    if (atomic_load_explicit(&history.depth, memory_order_seq_cst) == 0)
        return;
    /* A reader that sees any of this also sees the locks. */
    atomic_thread_fence(memory_order_release);
    for (const struct fermata_undo_entry *entry = fermata_log_begin(&tx->undo);
         entry != fermata_log_end(&tx->undo); entry++) {
        const char *old = fermata_undo_old_bytes(tx, entry);

        for (size_t done = 0, size; done < entry->size; done += size) {
            size = fermata_within_stripe(entry->address + done, entry->size - done);
            /* The log also has memory that the compiler knew to be private. */
            if (fermata_owns_stripe(tx, entry->address + done))
                record_bytes(entry->address + done, old + done, size, &commit);
        }
    }
}

bool fermata_history_recall(void *buffer, const void *address, size_t size, uint64_t snapshot)
{
    struct ring *ring = &history.rings[fermata_orec_of(address)];
    struct record *record = atomic_load_explicit(&ring->oldest, memory_order_acquire);
    size_t offset = (uintptr_t)address % FERMATA_STRIPE;
    uint32_t wanted = mask_of(address, size);

    if (snapshot < GET(history.since) || snapshot < GET(ring->forgotten))
        return false;
    /* The first commit after the snapshot to overwrite a byte has the value that it had then. */
    for (unsigned left = GET(ring->length); record && left > 0 && wanted != 0; left--) {
        if (GET(record->version) > snapshot &&
            GET(record->stripe) == (const char *)address - offset) {
            uint32_t found = wanted & GET(record->mask);
            union stripe contents = contents_of(record);

            copy_bytes(buffer, contents.bytes + offset, offset, found);
            wanted &= ~found;
        }
        record = atomic_load_explicit(&record->newer, memory_order_acquire);
    }
    return true;
}

void fermata_history_deepen(_Atomic uint64_t *clock)
{
    unsigned depth = GET(history.depth);
    unsigned deeper = 2 * depth + 1 < fermata_history_cap ? 2 * depth + 1 : fermata_history_cap;

    if (depth < deeper &&
        atomic_compare_exchange_strong_explicit(&history.depth, &depth, deeper,
                                                memory_order_seq_cst, memory_order_relaxed) &&
        depth == 0)
        SET(history.since, atomic_load_explicit(clock, memory_order_seq_cst));
}

/* A stopped committer may have been in the middle of a ring. The records are abandoned. */
void fermata_history_after_fork(void)
{
    fermata_zero_pages(history.rings, FERMATA_ORECS * sizeof(struct ring));
    memset(stocks, 0, sizeof stocks);
    SET(history.depth, 0);
    SET(history.since, UINT64_MAX);
}
