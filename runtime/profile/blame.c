#include "runtime/profile/blame.h"

#include "runtime/pages.h"
#include "runtime/profile/allocations.h"
#include "runtime/profile/burst.h"

#include <string.h>

enum {
    MOST_ROWS = 2048,
    SLOT_BITS = 12,
    UNITS_OF_A_SEARCH = 16,
    STEPS_PER_UNIT = 4,
    NEIGHBOURHOOD = 4096, /* stripes that hash alike lie further apart than this */
};

static struct tables {
    uint16_t slots[1 << SLOT_BITS]; /* rows count from 1 here */
    struct fermata_blame rows[MOST_ROWS];
    unsigned count;
} * tables;

struct search {
    struct fermata_trace *own;
    const struct fermata_backend *backend;
    unsigned bucket_bits;
    bool reads_went_stale; /* so that only a read of ours, and a write of theirs, explains it */
    bool readers_can_win;
    uint64_t steps;

    unsigned best; /* a score; 0 until something is found */
    struct fermata_touch loser, winner;
    enum fermata_sharing sharing;
};

bool fermata_blame_start(void)
{
    tables = fermata_map_pages(sizeof *tables);
    return tables;
}

void fermata_blame_reset(void)
{
    fermata_zero_pages(tables, sizeof *tables);
}

const struct fermata_blame *fermata_blame_at(unsigned index)
{
    return index < tables->count ? &tables->rows[index] : NULL;
}

/* Alike for the words that the backend cannot tell apart. */
static uint64_t guard_of(const struct search *search, uintptr_t word)
{
    return search->backend->record_of ? search->backend->record_of((const void *)word) : word;
}

static uint16_t *bucket_of(struct search *search, uintptr_t word)
{
    return &search->own->index.buckets[fermata_hash(guard_of(search, word), search->bucket_bits)];
}

/* Entries count from 1. */
static struct fermata_touch own_touch(struct search *search, unsigned entry)
{
    struct fermata_touch touch;

    (void)fermata_trace_read(search->own, search->own->first + entry - 1, &touch);
    search->steps++;
    return touch;
}

static void index_own_touches(struct search *search)
{
    struct fermata_trace *own = search->own;
    unsigned count = (unsigned)(own->head - own->first);

    search->bucket_bits = 1;
    while (search->bucket_bits < FERMATA_TRACE_HASH_BITS && 1U << search->bucket_bits < 2 * count)
        search->bucket_bits++;
    memset(own->index.buckets, 0, sizeof *own->index.buckets << search->bucket_bits);
    for (unsigned entry = 1; entry <= count; entry++) {
        struct fermata_touch touch = own_touch(search, entry);
        uint16_t *bucket = bucket_of(search, touch.word);

        if (touch.bytes != 0) {
            own->index.next[entry - 1] = *bucket;
            *bucket = (uint16_t)entry;
        }
    }
}

static bool is_pending(const struct search *search, uintptr_t word)
{
    uintptr_t start = search->own->pending.start, end = search->own->pending.end;

    return search->backend->record_of && !search->reads_went_stale && start != end &&
           ((word + 8 > start && word < end) || guard_of(search, word) == guard_of(search, start));
}

static enum fermata_sharing sharing_of(const struct search *search, struct fermata_touch ours,
                                       struct fermata_touch theirs)
{
    if (ours.word == theirs.word && (ours.bytes & theirs.bytes))
        return FERMATA_SHARED_BYTES;
    if (!search->backend->record_of)
        return FERMATA_SHARED_LOCK;
    return ours.word - theirs.word + NEIGHBOURHOOD < 2 * NEIGHBOURHOOD ? FERMATA_SHARED_STRIPE
                                                                       : FERMATA_SHARED_RECORD;
}

static void consider(struct search *search, struct fermata_touch ours, struct fermata_touch theirs)
{
    enum fermata_sharing sharing = sharing_of(search, ours, theirs);

    if ((search->reads_went_stale && ours.writes) ||
        (!theirs.writes && !(ours.writes && search->readers_can_win)) ||
        (sharing == FERMATA_SHARED_LOCK && !search->backend->conflicts_with_any_write))
        return;

    unsigned score =
        1 + is_pending(search, ours.word) * 2U * FERMATA_SHARINGS + 2 * sharing + theirs.writes;
    if (score > search->best) {
        search->best = score;
        search->loser = ours;
        search->winner = theirs;
        search->sharing = sharing;
    }
}

static void compare(struct search *search, struct fermata_touch theirs, uint64_t they_ended)
{
    for (unsigned entry = *bucket_of(search, theirs.word); entry != 0;
         entry = search->own->index.next[entry - 1]) {
        struct fermata_touch ours = own_touch(search, entry);

        if (guard_of(search, ours.word) == guard_of(search, theirs.word) && ours.ticks < they_ended)
            consider(search, ours, theirs);
    }
}

/* Newest first, and back to the attempt that was running when ours began. */
static void search_seat(struct search *search, struct fermata_trace *other,
                        struct fermata_touch our_latest)
{
    uint64_t they_ended = UINT64_MAX;
    struct fermata_touch theirs;

    /* Pairs with the store of the head in append(). */
    for (uint64_t position = atomic_load_explicit(&other->head, memory_order_acquire);
         position > 0 && fermata_trace_read(other, position - 1, &theirs); position--) {
        search->steps++;
        if (theirs.bytes == 0) {
            they_ended = theirs.ticks;
            if (they_ended < search->own->began)
                return;
            continue;
        }
        compare(search, theirs, they_ended);
        if (search->backend->conflicts_with_any_write)
            consider(search, our_latest, theirs);
    }
}

static bool is_same_side(const struct fermata_side *side, struct fermata_touch touch)
{
    return side->site == touch.site && side->pc == touch.pc && side->writes == touch.writes;
}

static struct fermata_side side_of(struct fermata_touch touch)
{
    return (struct fermata_side){.site = touch.site,
                                 .writes = touch.writes,
                                 .pc = touch.pc,
                                 .code = fermata_locate(touch.pc)};
}

/* Null if there is no room for it. */
static struct fermata_blame *row_for(const struct search *search, uintptr_t allocation_pc)
{
    uint64_t key = search->loser.pc ^ search->winner.pc << 20 ^ allocation_pc << 8 ^
                   (uint64_t)(search->loser.site << 10 | search->winner.site) << 40;
    unsigned slot = fermata_hash(key, SLOT_BITS);

    for (; tables->slots[slot] != 0; slot = (slot + 1) % COUNT_OF(tables->slots)) {
        struct fermata_blame *row = &tables->rows[tables->slots[slot] - 1];

        if (is_same_side(&row->loser, search->loser) &&
            is_same_side(&row->winner, search->winner) && row->sharing == search->sharing &&
            row->allocation_pc == allocation_pc)
            return row;
    }
    if (tables->count == MOST_ROWS)
        return NULL;

    struct fermata_blame *row = &tables->rows[tables->count++];
    tables->slots[slot] = (uint16_t)tables->count;
    *row = (struct fermata_blame){.loser = side_of(search->loser),
                                  .winner = side_of(search->winner),
                                  .sharing = search->sharing,
                                  .allocation_pc = allocation_pc,
                                  .allocation = fermata_locate(allocation_pc)};
    return row;
}

static uintptr_t first_byte(struct fermata_touch touch)
{
    return touch.word + (unsigned)__builtin_ctz(touch.bytes);
}

/* Boyer and Moore's vote: a pair of addresses that is in most of the conflicts is the one left. */
static void vote(struct fermata_blame *row, uintptr_t loser, uintptr_t winner, size_t offset)
{
    if (row->loser.address == loser && row->winner.address == winner) {
        row->votes++;
        return;
    }
    row->addresses_vary |= row->loser.address != 0;
    if (row->votes > 0) {
        row->votes--;
        return;
    }
    row->votes = 1;
    row->offset = offset;
    row->loser.address = loser;
    row->loser.data = fermata_locate(loser);
    row->winner.address = winner;
    row->winner.data = fermata_locate(winner);
}

static void record(const struct search *search, bool aborted)
{
    uintptr_t address = first_byte(search->loser);
    struct fermata_allocation block = fermata_find_allocation(address);

    pthread_mutex_lock(&fermata_profile_mutex);
    struct fermata_blame *row = row_for(search, block.pc);
    if (row) {
        row->aborts += aborted;
        row->stalls += !aborted;
        vote(row, address, first_byte(search->winner), address - block.start);
    } else {
        fermata_drop(FERMATA_DROP_CONFLICT);
    }
    pthread_mutex_unlock(&fermata_profile_mutex);
}

static void blame(struct search *search, bool aborted)
{
    struct fermata_trace *own = search->own;
    unsigned count = (unsigned)(own->head - own->first) - aborted; /* without the mark of its end */

    if (count == 0)
        return;
    index_own_touches(search);
    for (unsigned seat = 0, open = fermata_open_seats(); seat < open; seat++) {
        struct fermata_trace *other = fermata_trace_of_seat(seat);

        if (other && other != own)
            search_seat(search, other, own_touch(search, count));
    }
    if (search->best > 0)
        record(search, aborted);
    fermata_burst_charge(UNITS_OF_A_SEARCH + search->steps / STEPS_PER_UNIT);
}

void fermata_blame_abort(struct fermata_thread *tx, struct fermata_trace *trace,
                         enum fermata_counter cause)
{
    struct search search = {
        .own = trace,
        .backend = tx->backend,
        .reads_went_stale =
            cause == FERMATA_ABORT_VALIDATION || cause == FERMATA_ABORT_HISTORY_MISS,
        .readers_can_win = tx->backend->visible_reads || cause == FERMATA_ABORT_REMOTE,
    };

    blame(&search, true);
}

void fermata_blame_stall(struct fermata_thread *tx)
{
    struct search search = {
        .own = tx->profile.trace,
        .backend = tx->backend,
        .readers_can_win = tx->backend->visible_reads,
    };

    /* One long attempt may stall many times after its burst has ended. */
    if (fermata_burst_is_on())
        blame(&search, false);
}
