#include "runtime/redo_log.h"

#include "runtime/pieces.h"
#include "runtime/shortage.h"
#include "runtime/stack.h"

typedef struct fermata_redo_entry entry_t;

/* An entry as it was before a nested transaction changed it. */
struct save {
    uint64_t value, mask;
    uint32_t entry;
    uint32_t previous; /* the entry's `saved` */
};

/*
 * Fresh blocks are noted in entries too, so that a nested cancel forgets them. Such an entry has an
 * odd `word` and no mask, and its value has a bit for each word of a granule.
 */
enum {
    GRANULE = 64 * 8,
    FIRST_BUCKET_BITS = 7,
};

_Static_assert(FERMATA_LOG_LIMIT / sizeof(entry_t) < UINT32_MAX &&
                   FERMATA_LOG_LIMIT / sizeof(struct save) < UINT32_MAX,
               "the numbers of entries and saves cannot wrap");

/* Only speculative transactions come here, and those restart if there is no room. */
ALWAYS_INLINE void *push(struct fermata_thread *tx, struct fermata_log *log, size_t size)
{
    (void)fermata_room_or_give_up(tx, log, size);
    return fermata_log_bump(log, size);
}

static uint32_t count_entries(const struct fermata_redo *redo)
{
    return (uint32_t)(fermata_log_size(&redo->entries) / sizeof(entry_t));
}

ALWAYS_INLINE void link_entry(struct fermata_redo *redo, entry_t *entry, uint32_t number)
{
    uint64_t hash = fermata_redo_hash(entry->word);
    uint32_t *bucket = fermata_redo_bucket(redo, hash);

    redo->filter |= fermata_redo_filter_bit(hash);
    entry->next = *bucket;
    *bucket = number;
}

/* Chains stay in order of age, so the newest entry can always be unlinked from its bucket. */
static NOINLINE void grow_table(struct fermata_thread *tx)
{
    struct fermata_redo *redo = &tx->redo;
    unsigned bits = fermata_log_capacity(&redo->buckets) ? 65 - redo->shift : FIRST_BUCKET_BITS;

    if (!fermata_log_try_reserve(&redo->buckets, sizeof(uint32_t) << bits))
        fermata_give_up_logging(tx);
    memset(fermata_log_begin(&redo->buckets), 0, fermata_log_capacity(&redo->buckets));
    redo->shift = 64 - bits;
    for (uint32_t number = 1; number <= count_entries(redo); number++)
        link_entry(redo, fermata_redo_entry(redo, number), number);
}

ALWAYS_INLINE void add_entry(struct fermata_thread *tx, char *word, uint64_t value, uint64_t mask)
{
    struct fermata_redo *redo = &tx->redo;
    uint32_t count = count_entries(redo);

    if (unlikely(2 * sizeof(uint32_t) * count >= fermata_log_capacity(&redo->buckets)))
        grow_table(tx);

    entry_t *entry = push(tx, &redo->entries, sizeof *entry);
    *entry = (entry_t){.word = word, .value = value, .mask = mask};
    link_entry(redo, entry, count + 1);
    tx->deferred = true;
}

/* Whether a rollback of the frame drops or restores the entry, given its latest copy. */
static bool is_covered(const struct fermata_frame *frame, uint32_t entry, uint32_t saved)
{
    return entry * sizeof(entry_t) > frame->redo || saved * sizeof(struct save) > frame->redo_saves;
}

static uint32_t push_save(struct fermata_thread *tx, struct save save)
{
    *(struct save *)push(tx, &tx->redo.saves, sizeof save) = save;
    return (uint32_t)(fermata_log_size(&tx->redo.saves) / sizeof save);
}

static NOINLINE void save_for_frame(struct fermata_thread *tx, entry_t *entry)
{
    uint32_t number = (uint32_t)(entry - fermata_redo_entry(&tx->redo, 1)) + 1;

    if (!is_covered(fermata_innermost_frame(tx), number, entry->saved))
        entry->saved =
            push_save(tx, (struct save){entry->value, entry->mask, number, entry->saved});
}

/* Replaces the bits under `mask`, and sets those of `bits`. */
ALWAYS_INLINE void merge(struct fermata_thread *tx, char *word, uint64_t bits, uint64_t mask)
{
    entry_t *entry = fermata_redo_find(&tx->redo, word);

    if (!entry) {
        add_entry(tx, word, bits, mask);
        return;
    }
    if (unlikely(!fermata_log_is_empty(&tx->nested)))
        save_for_frame(tx, entry);
    entry->value = (entry->value & ~mask) | bits;
    entry->mask |= mask;
}

static char *granule_key(const void *address)
{
    return (char *)address - (uintptr_t)address % GRANULE + 1;
}

bool fermata_redo_is_fresh(const struct fermata_thread *tx, const void *address)
{
    const entry_t *entry = fermata_redo_find(&tx->redo, granule_key(address));

    return entry && (entry->value >> (uintptr_t)address % GRANULE / 8 & 1);
}

/* Blocks are aligned to a word, so the rest of the last word belongs to no other. */
void fermata_redo_note_fresh(struct fermata_thread *tx, void *block, size_t size)
{
    if ((uintptr_t)block % 8 != 0)
        return;
    tx->redo.has_fresh_blocks = true;
    for (size_t done = 0, words = (size + 7) / 8, count; done < words; done += count) {
        char *word = (char *)block + 8 * done;
        size_t first = (uintptr_t)word % GRANULE / 8;

        count = words - done < 64 - first ? words - done : 64 - first;
        merge(tx, granule_key(word), UINT64_MAX >> (64 - count) << first, 0);
    }
}

void fermata_redo_note_guest_stacks(struct fermata_thread *tx)
{
    tx->redo.has_guest_stacks = true;
    tx->redo.has_fresh_blocks = true;
    tx->deferred = true;
}

bool fermata_is_among_guest_stacks(const struct fermata_thread *tx, const void *address)
{
    uintptr_t floor = tx->guest->home_floor ? tx->guest->home_floor : fermata_stack_pointer();

    return ((uintptr_t)address >= floor && (uintptr_t)address < tx->outermost.checkpoint.stack) ||
           tx->guest->has_stack(address);
}

ALWAYS_INLINE enum fermata_place place_on_one_stack(struct fermata_thread *tx, const void *address)
{
    if (likely(!fermata_is_on_stack(tx, address)))
        return FERMATA_BUFFERED;
    return fermata_is_inner_stack(tx, address) ? FERMATA_INNER_STACK : FERMATA_OUTER_STACK;
}

static enum fermata_place place_on_many_stacks(struct fermata_thread *tx, const void *address)
{
    if (fermata_is_among_guest_stacks(tx, address))
        return FERMATA_INNER_STACK;
    return (uintptr_t)address >= tx->outermost.checkpoint.stack &&
                   (uintptr_t)address < fermata_find_stack_end(tx)
               ? FERMATA_OUTER_STACK
               : FERMATA_BUFFERED;
}

static NOINLINE enum fermata_place place_among_fresh(struct fermata_thread *tx, const void *address)
{
    enum fermata_place place = tx->redo.has_guest_stacks ? place_on_many_stacks(tx, address)
                                                         : place_on_one_stack(tx, address);

    return place == FERMATA_BUFFERED && fermata_redo_is_fresh(tx, address) ? FERMATA_FRESH_BLOCK
                                                                           : place;
}

enum fermata_place fermata_redo_put(struct fermata_thread *tx, void *address, uint64_t value,
                                    size_t size)
{
    size_t offset = (uintptr_t)address % 8;
    enum fermata_place place = unlikely(tx->redo.has_fresh_blocks)
                                   ? place_among_fresh(tx, address)
                                   : place_on_one_stack(tx, address);

    if (unlikely(place != FERMATA_BUFFERED))
        return place;
    merge(tx, (char *)address - offset, value << 8 * offset, fermata_mask_of(size) << 8 * offset);
    return FERMATA_BUFFERED;
}

void fermata_redo_overlay(const struct fermata_thread *tx, void *buffer, const void *address,
                          size_t size)
{
    if (fermata_log_is_empty(&tx->redo.entries))
        return;
    for (size_t done = 0, piece; done < size; done += piece) {
        piece = fermata_first_piece((const char *)address + done, size - done);

        struct fermata_own_bytes own = fermata_redo_get(tx, (const char *)address + done, piece);
        if (own.mask != 0) {
            uint64_t value = 0;

            fermata_copy(&value, (char *)buffer + done, piece);
            value = (value & ~own.mask) | own.value;
            fermata_copy((char *)buffer + done, &value, piece);
        }
    }
}

/* In the longest aligned pieces, so that a pure function sees each field whole. */
static NOINLINE void store_masked(char *word, uint64_t value, uint64_t mask)
{
    while (mask != 0) {
        size_t offset = (size_t)__builtin_ctzll(mask) / 8;
        size_t piece = fermata_masked_piece(mask, offset);

        fermata_store_word(word + offset, value >> 8 * offset, piece);
        mask &= ~(fermata_mask_of(piece) << 8 * offset);
    }
}

void fermata_redo_write_back(struct fermata_thread *tx)
{
    struct fermata_redo *redo = &tx->redo;
    const entry_t *end = fermata_log_end(&redo->entries);

    for (const entry_t *entry = fermata_log_begin(&redo->entries); entry != end; entry++) {
        if (likely(entry->mask == UINT64_MAX))
            fermata_store_word(entry->word, entry->value, 8);
        else
            store_masked(entry->word, entry->value, entry->mask);
        *fermata_redo_bucket(redo, fermata_redo_hash(entry->word)) = 0;
    }
    fermata_log_truncate(&redo->entries, 0);
    fermata_log_truncate(&redo->saves, 0);
    redo->filter = 0;
    redo->has_fresh_blocks = false;
    redo->has_guest_stacks = false;
}

void fermata_redo_roll_back(struct fermata_thread *tx, const struct fermata_frame *frame)
{
    struct fermata_redo *redo = &tx->redo;

    while (fermata_log_size(&redo->saves) > frame->redo_saves) {
        const struct save *save = fermata_log_pop(&redo->saves, sizeof *save);
        entry_t *entry = fermata_redo_entry(redo, save->entry);

        entry->value = save->value;
        entry->mask = save->mask;
        entry->saved = save->previous;
    }
    while (fermata_log_size(&redo->entries) > frame->redo) {
        const entry_t *entry = fermata_log_pop(&redo->entries, sizeof *entry);

        *fermata_redo_bucket(redo, fermata_redo_hash(entry->word)) = entry->next;
    }
    if (frame == &tx->outermost)
        redo->has_guest_stacks = false;
    if (fermata_log_is_empty(&redo->entries)) {
        redo->filter = 0;
        redo->has_fresh_blocks = redo->has_guest_stacks;
    }
}

/* Keeps the copies that the enclosing frame lacks, so that a loop of nested blocks adds none. */
void fermata_redo_leave_frame(struct fermata_thread *tx, size_t saves)
{
    struct fermata_redo *redo = &tx->redo;
    const struct save *end = fermata_log_end(&redo->saves);
    const struct save *save = fermata_log_at(&redo->saves, saves);

    for (fermata_log_truncate(&redo->saves, saves); save != end; save++) {
        entry_t *entry = fermata_redo_entry(redo, save->entry);

        entry->saved = is_covered(fermata_innermost_frame(tx), save->entry, save->previous)
                           ? save->previous
                           : push_save(tx, *save);
    }
}

/* The mask of the bytes of a word that lie in a range. */
static uint64_t overlap(const char *word, const void *address, size_t size)
{
    uint64_t mask = 0;

    for (unsigned i = 0; i < 8; i++)
        if ((uintptr_t)word + i >= (uintptr_t)address &&
            (uintptr_t)word + i - (uintptr_t)address < size)
            mask |= UINT64_C(0xff) << 8 * i;
    return mask;
}

void fermata_redo_flush(struct fermata_thread *tx, const void *address, size_t size)
{
    struct fermata_redo *redo = &tx->redo;

    for (uint32_t number = 1; number <= count_entries(redo); number++) {
        entry_t *entry = fermata_redo_entry(redo, number);
        uint64_t mask = entry->mask & overlap(entry->word, address, size);

        store_masked(entry->word, entry->value, mask);
        entry->value &= ~mask;
        entry->mask &= ~mask;
        for (uint32_t saved = entry->saved; saved != 0;) {
            struct save *save = fermata_log_at(&redo->saves, (saved - 1) * sizeof *save);

            save->value &= ~mask;
            save->mask &= ~mask;
            saved = save->previous;
        }
    }
}
