/*
 * The new contents of exactly the bytes that a transaction has written, kept until it commits.
 *
 * There is one entry for each aligned 8-byte word, so accesses of different sizes meet in it. A
 * hash table finds the entry, and a 64-bit filter spares most reads of small transactions the look.
 *
 * GCC assumes that barriers write in place. It lets a callee store through them into memory that
 * the caller takes for private, and then loads from there without one:
 *
 *     __transaction_atomic { struct big b = f(); use(b.x); }
 *
 * So the thread's stack, and blocks that the transaction has allocated, are not buffered. That also
 * lets the C++ runtime see the exceptions that a transaction builds.
 */
#ifndef FERMATA_RUNTIME_REDO_LOG_H
#define FERMATA_RUNTIME_REDO_LOG_H

#include "runtime/frame.h"
#include "runtime/undo_log.h"
#include "runtime/word.h"

struct fermata_redo_entry {
    char *word;
    uint64_t value; /* zero outside the mask */
    uint64_t mask;  /* 0xff for each byte that was written */
    uint32_t next;  /* in the bucket; entries count from 1, and 0 ends a chain */
    uint32_t saved; /* its latest copy in `saves`, likewise */
};

enum fermata_place {
    FERMATA_BUFFERED,
    FERMATA_FRESH_BLOCK, /* others can reach it once the transaction has written in place */
    FERMATA_INNER_STACK, /* of functions called inside the transaction; nobody else can reach it */
    FERMATA_OUTER_STACK, /* may be shared */
};

ALWAYS_INLINE uint64_t fermata_redo_hash(const void *word)
{
    return (uintptr_t)word * UINT64_C(0x9e3779b97f4a7c15);
}

ALWAYS_INLINE uint64_t fermata_redo_filter_bit(uint64_t hash)
{
    return UINT64_C(1) << (hash >> 58);
}

ALWAYS_INLINE uint32_t *fermata_redo_bucket(const struct fermata_redo *redo, uint64_t hash)
{
    return (uint32_t *)fermata_log_begin(&redo->buckets) + (hash >> redo->shift);
}

ALWAYS_INLINE struct fermata_redo_entry *fermata_redo_entry(const struct fermata_redo *redo,
                                                            uint32_t number)
{
    return (struct fermata_redo_entry *)fermata_log_begin(&redo->entries) + (number - 1);
}

ALWAYS_INLINE struct fermata_redo_entry *fermata_redo_find(const struct fermata_redo *redo,
                                                           const void *word)
{
    uint64_t hash = fermata_redo_hash(word);

    if (likely(!(redo->filter & fermata_redo_filter_bit(hash))))
        return NULL;
    for (uint32_t number = *fermata_redo_bucket(redo, hash); number != 0;) {
        struct fermata_redo_entry *entry = fermata_redo_entry(redo, number);

        if (entry->word == word)
            return entry;
        number = entry->next;
    }
    return NULL;
}

ALWAYS_INLINE uint64_t fermata_mask_of(size_t size)
{
    return UINT64_MAX >> (64 - 8 * size);
}

/* The longest aligned run of written bytes that starts at `offset`, which must be one of them. */
ALWAYS_INLINE size_t fermata_masked_piece(uint64_t mask, size_t offset)
{
    size_t piece = 8;

    while (piece > 1 && (offset & (piece - 1) || ~mask >> 8 * offset & fermata_mask_of(piece)))
        piece /= 2;
    return piece;
}

/* What the transaction has written to a word of 1, 2, 4 or 8 aligned bytes. */
struct fermata_own_bytes {
    uint64_t value, mask;
};

ALWAYS_INLINE struct fermata_own_bytes fermata_redo_get(const struct fermata_thread *tx,
                                                        const void *address, size_t size)
{
    size_t offset = (uintptr_t)address % 8;
    const struct fermata_redo_entry *entry =
        fermata_redo_find(&tx->redo, (const char *)address - offset);

    if (likely(!entry))
        return (struct fermata_own_bytes){0, 0};
    return (struct fermata_own_bytes){entry->value >> 8 * offset & fermata_mask_of(size),
                                      entry->mask >> 8 * offset & fermata_mask_of(size)};
}

ALWAYS_INLINE bool fermata_is_inner_stack(const struct fermata_thread *tx, const void *address)
{
    return (uintptr_t)address >= fermata_stack_pointer() &&
           (uintptr_t)address < tx->outermost.checkpoint.stack;
}

/* From now on, code may run on a guest's stacks. The second call then replaces the one above. */
void fermata_redo_note_guest_stacks(struct fermata_thread *tx);
bool fermata_is_among_guest_stacks(const struct fermata_thread *tx, const void *address);

bool fermata_redo_is_fresh(const struct fermata_thread *tx, const void *address);

/*
 * Buffers a word of 1, 2, 4 or 8 aligned bytes, unless its place is another. The caller then locks
 * what it must, and calls fermata_write_in_place().
 */
enum fermata_place fermata_redo_put(struct fermata_thread *tx, void *address, uint64_t value,
                                    size_t size);

/* Lays what the transaction has written to a range over a copy of that range. */
void fermata_redo_overlay(const struct fermata_thread *tx, void *buffer, const void *address,
                          size_t size);

void fermata_redo_note_fresh(struct fermata_thread *tx, void *block, size_t size);

/* Stores the words in the order of their first writes, and empties the log. */
void fermata_redo_write_back(struct fermata_thread *tx);

/* Forgets what was written since the frame began. */
void fermata_redo_roll_back(struct fermata_thread *tx, const struct fermata_frame *frame);

/* A frame has been popped, whose part of `saves` starts at this offset. */
void fermata_redo_leave_frame(struct fermata_thread *tx, size_t saves);

/* Stores what is buffered for a range at once, and takes it out of the log. */
void fermata_redo_flush(struct fermata_thread *tx, const void *address, size_t size);

#endif
