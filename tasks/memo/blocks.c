#include "tasks/memo/blocks.h"

#include <stdlib.h>

/* Each access of the call looks through them. */
enum {
    MOST_BLOCKS = 256
};

struct fermata_own_block *fermata_own_block_at(const struct fermata_entry *entry,
                                               const void *address)
{
    for (size_t i = entry->block_count; i-- > 0;) {
        struct fermata_own_block *block = &entry->blocks[i];

        if (address == block->start || (uintptr_t)address - (uintptr_t)block->start < block->size)
            return block;
    }
    return NULL;
}

bool fermata_has_live_blocks(const struct fermata_entry *entry)
{
    for (size_t i = 0; i < entry->block_count; i++)
        if (!entry->blocks[i].freed)
            return true;
    return false;
}

static bool add(struct fermata_entry *entry, void *start, size_t size)
{
    if (entry->block_count == entry->block_capacity) {
        size_t capacity = entry->block_capacity ? 2 * entry->block_capacity : 4;
        struct fermata_own_block *blocks =
            capacity <= MOST_BLOCKS ? realloc(entry->blocks, capacity * sizeof *blocks) : NULL;

        if (!blocks)
            return false;
        entry->blocks = blocks;
        entry->block_capacity = capacity;
    }
    entry->blocks[entry->block_count++] = (struct fermata_own_block){.start = start, .size = size};
    return true;
}

bool fermata_track_blocks(struct fermata_entry *entry, const struct fermata_step *step)
{
    if (fermata_is_allocation(step->kind)) {
        void *start = *(void **)step->data;

        return !start || add(entry, start, (size_t)step->address);
    }

    struct fermata_own_block *block =
        step->kind == FERMATA_STEP_FREE ? fermata_own_block_at(entry, step->address) : NULL;
    if (block)
        block->freed = true;
    return true;
}
