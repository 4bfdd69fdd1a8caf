#include "runtime/undo_log.h"

#include "runtime/frame.h"
#include "runtime/pages.h"
#include "runtime/shortage.h"
#include "runtime/word.h"

#include <stdlib.h>

typedef struct fermata_undo_entry entry_t;

enum {
    COMPACT_FROM_BYTES = 64 << 10,
    FILTER_BITS = 12,
};

/* The filter's slot for an address: one that has it, or is free, or else one to overwrite. */
static entry_t **slot_for(entry_t **filter, const char *address, const entry_t *frame_start)
{
    uint64_t hash = (uintptr_t)address * UINT64_C(0x9e3779b97f4a7c15);
    entry_t **slot = &filter[hash >> (64 - FILTER_BITS)];

    return !*slot || *slot < frame_start || (*slot)->address == address ? slot : slot + 1;
}

/*
 * Drops entries that repeat an earlier one of the same frame, so that a loop which rewrites the
 * same words does not grow the log for ever. The filter is small and forgetful, which keeps the
 * pass cheap when there is nothing to drop.
 */
static void compact(struct fermata_thread *tx)
{
    entry_t **filter = fermata_allocate_table((1 << FILTER_BITS) + 1, sizeof(entry_t *));

    if (!filter)
        return;

    struct fermata_frame *frame = fermata_log_begin(&tx->nested);
    entry_t *first = fermata_log_begin(&tx->undo);
    entry_t *kept = first;
    entry_t *frame_start = first;

    for (entry_t *entry = first;; entry++) {
        for (; frame != fermata_log_end(&tx->nested) &&
               fermata_log_at(&tx->undo, frame->undo) == entry;
             frame++) {
            frame->undo = (size_t)(kept - first) * sizeof *kept;
            frame_start = kept;
        }
        if (entry == fermata_log_end(&tx->undo))
            break;

        entry_t **slot = slot_for(filter, entry->address, frame_start);
        if (*slot && *slot >= frame_start && (*slot)->address == entry->address &&
            (*slot)->size >= entry->size)
            continue;
        *slot = kept;
        *kept++ = *entry;
    }
    fermata_log_truncate(&tx->undo, (size_t)(kept - first) * sizeof *kept);
    free(filter);
}

static bool make_room(struct fermata_thread *tx)
{
    if (fermata_log_size(&tx->undo) >= COMPACT_FROM_BYTES)
        compact(tx);
    return 2 * fermata_log_size(&tx->undo) < fermata_log_capacity(&tx->undo) ||
           fermata_grow_or_give_up(tx, &tx->undo, sizeof(entry_t));
}

void fermata_undo_save(struct fermata_thread *tx, void *address, size_t size)
{
    if (fermata_is_own_stack(tx, address))
        return;
    if (unlikely(fermata_log_is_full(&tx->undo)) && !make_room(tx))
        return;
    if (size > sizeof(uint64_t) && !fermata_room_or_give_up(tx, &tx->undo_bytes, size))
        return;

    entry_t *entry = fermata_log_bump(&tx->undo, sizeof *entry);
    *entry = (entry_t){address, size, fermata_log_size(&tx->undo_bytes)};
    fermata_copy(size <= sizeof entry->old ? (void *)&entry->old
                                           : fermata_log_bump(&tx->undo_bytes, size),
                 address, size);
}

void fermata_write_in_place(struct fermata_thread *tx, void *address, uint64_t value, size_t size)
{
    if (likely(size == 8 && !fermata_log_is_full(&tx->undo) && !fermata_is_own_stack(tx, address)))
        fermata_undo_save_word(tx, address, 8);
    else
        fermata_undo_save(tx, address, size);
    fermata_store_word(address, value, size);
}

void fermata_undo_replay(struct fermata_thread *tx, const struct fermata_frame *frame)
{
    while (fermata_log_size(&tx->undo) > frame->undo) {
        const entry_t *entry = fermata_log_pop(&tx->undo, sizeof *entry);
        uintptr_t address = (uintptr_t)entry->address;

        /* Logged for a nested frame, in a function that is abandoned now: we may be running there.
         */
        if (address >= tx->stack_floor && address < frame->checkpoint.stack)
            continue;
        fermata_store_shared(entry->address, fermata_undo_old_bytes(tx, entry), entry->size);
    }
    fermata_log_truncate(&tx->undo_bytes, frame->undo_bytes);
}

/* The part of an entry that covers bytes `from` up to `to` of it. */
static entry_t slice(const struct fermata_thread *tx, const entry_t *entry, size_t from, size_t to)
{
    entry_t part = {entry->address + from, to - from, entry->old + from};

    if (part.size <= sizeof part.old)
        memcpy(&part.old, (const char *)fermata_undo_old_bytes(tx, entry) + from, part.size);
    return part;
}

static void insert(struct fermata_thread *tx, size_t offset, entry_t entry)
{
    size_t after = fermata_log_size(&tx->undo) - offset;

    (void)fermata_log_push(&tx->undo, sizeof entry);
    entry_t *place = fermata_log_at(&tx->undo, offset);
    memmove(place + 1, place, after);
    *place = entry;
    for (struct fermata_frame *frame = fermata_log_begin(&tx->nested);
         frame != fermata_log_end(&tx->nested); frame++)
        if (frame->undo >= offset)
            frame->undo += sizeof entry;
}

void fermata_undo_forget(struct fermata_thread *tx, const void *address, size_t size)
{
    uintptr_t start = (uintptr_t)address;
    uintptr_t end = size < UINTPTR_MAX - start ? start + size : UINTPTR_MAX;

    for (size_t offset = 0; offset < fermata_log_size(&tx->undo); offset += sizeof(entry_t)) {
        entry_t *entry = fermata_log_at(&tx->undo, offset);
        uintptr_t first = (uintptr_t)entry->address;

        if (size == 0 || first >= end || first + entry->size <= start)
            continue;
        entry_t head = slice(tx, entry, 0, start > first ? start - first : 0);
        entry_t tail =
            slice(tx, entry, end - first < entry->size ? end - first : entry->size, entry->size);
        *entry = head.size ? head : tail;
        if (head.size && tail.size)
            insert(tx, offset + sizeof(entry_t), tail);
    }
}
