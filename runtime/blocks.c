#include "runtime/blocks.h"

#include "runtime/frame.h"
#include "runtime/redo_log.h"
#include "runtime/rehearsal.h"
#include "runtime/seat.h"
#include "runtime/shortage.h"

enum {
    MOST_RETIRED_BLOCKS = 256,
    MOST_RETIRED_BYTES = 1 << 20,
};

enum fate {
    DIES_ON_ROLLBACK = 1,
    DIES_ON_COMMIT = 2,
};

struct block {
    void *pointer;
    size_t size;
    fermata_release_function *release;
    unsigned fate;
};

static void add(struct fermata_log *log, struct block block)
{
    *(struct block *)fermata_log_push(log, sizeof block) = block;
}

ALWAYS_INLINE bool finds_room(struct fermata_log *log, size_t size)
{
    return likely(fermata_log_has_room(log, size)) || fermata_log_try_grow(log, size);
}

/* Also looks ahead to retire_all(): a commit or a rollback is too late to run out of memory. */
ALWAYS_INLINE bool can_add_block(struct fermata_thread *tx)
{
    return finds_room(&tx->blocks, sizeof(struct block)) &&
           (fermata_log_is_empty(&tx->retired) ||
            finds_room(&tx->retired, fermata_log_size(&tx->blocks) + sizeof(struct block)));
}

void fermata_blocks_allocated(struct fermata_thread *tx, void *pointer, size_t size,
                              fermata_release_function *release)
{
    fermata_refuse_if_suspended(tx, "memory was allocated");
    if (!pointer || !fermata_can_roll_back(tx))
        return;
    if (unlikely(!can_add_block(tx))) {
        if (tx->speculative)
            release(pointer, size); /* the restart will not know of it */
        fermata_give_up_logging(tx);
        return;
    }
    add(&tx->blocks, (struct block){pointer, size, release, DIES_ON_ROLLBACK});
    if (tx->backend->buffers_writes)
        fermata_redo_note_fresh(tx, pointer, size);
}

/* Alone and irrevocable, it may free as uninstrumented code does, unless an action may look. */
static NOINLINE bool can_do_without_entry(struct fermata_thread *tx)
{
    fermata_give_up_logging(tx);
    return fermata_log_is_empty(&tx->actions);
}

void fermata_blocks_freed(struct fermata_thread *tx, void *pointer, size_t size,
                          fermata_release_function *release)
{
    fermata_refuse_if_suspended(tx, "memory was freed");
    if (!pointer)
        return;
    if (unlikely(tx->observed)) {
        tx->guest->free(pointer, size, release);
        return;
    }
    if (tx->depth == 0 || (unlikely(!can_add_block(tx)) && can_do_without_entry(tx))) {
        release(pointer, size);
        return;
    }
    fermata_shield(tx);
    add(&tx->blocks, (struct block){pointer, size, release, DIES_ON_COMMIT});
    fermata_unshield(tx);
    tx->quick = false;
}

void fermata_blocks_adopt(struct fermata_thread *tx, void *entries, size_t size)
{
    for (struct block *entry = entries; size > 0; entry++, size -= sizeof *entry) {
        struct block block = *entry;

        entry->fate = 0; /* the calls below may not return */
        if (block.fate & DIES_ON_ROLLBACK)
            fermata_blocks_allocated(tx, block.pointer, block.size, block.release);
        if (!(block.fate & DIES_ON_COMMIT))
            continue;
        /* Alone, it frees as uninstrumented code does: its commit may be a whole recursion away. */
        if (fermata_can_roll_back(tx))
            fermata_blocks_freed(tx, block.pointer, block.size, block.release);
        else
            block.release(block.pointer, block.size);
    }
}

void fermata_blocks_disown(const void *entries, size_t size)
{
    for (const struct block *block = entries; size > 0; block++, size -= sizeof *block)
        if (block->fate & DIES_ON_ROLLBACK)
            block->release(block->pointer, block->size);
}

/* Moves everything from `blocks` to `retired`. */
static void retire_all(struct fermata_thread *tx)
{
    struct fermata_log blocks = tx->blocks;
    size_t size = fermata_log_size(&blocks);

    if (size == 0)
        return;
    for (const struct block *block = fermata_log_begin(&blocks); block != fermata_log_end(&blocks);
         block++)
        tx->retired_bytes += block->size;
    if (fermata_log_is_empty(&tx->retired)) {
        tx->blocks = tx->retired;
        tx->retired = blocks;
    } else {
        memcpy(fermata_log_push(&tx->retired, size), fermata_log_begin(&blocks), size);
        fermata_log_truncate(&tx->blocks, 0);
    }
}

void fermata_blocks_roll_back(struct fermata_thread *tx, const struct fermata_frame *frame,
                              bool published)
{
    size_t kept = frame->blocks;
    size_t end = fermata_log_size(&tx->blocks);
    bool privatized = false;

    for (size_t offset = frame->blocks; offset < end; offset += sizeof(struct block)) {
        struct block block = *(struct block *)fermata_log_at(&tx->blocks, offset);

        if (!(block.fate & DIES_ON_ROLLBACK))
            continue;
        /* Both fates mark a block that a cancelled nested transaction had published. */
        if (!published && !(block.fate & DIES_ON_COMMIT)) {
            block.release(block.pointer, block.size);
            continue;
        }
        privatized |= !(block.fate & DIES_ON_COMMIT);
        block.fate = DIES_ON_ROLLBACK | DIES_ON_COMMIT;
        *(struct block *)fermata_log_at(&tx->blocks, kept) = block;
        kept += sizeof block;
    }
    fermata_log_truncate(&tx->blocks, kept);
    if (frame == &tx->outermost)
        retire_all(tx);
    if (privatized)
        fermata_count(&tx->counters, FERMATA_ROLLBACK_PRIVATIZATIONS);
}

void fermata_blocks_commit(struct fermata_thread *tx)
{
    const struct block *end = fermata_log_end(&tx->blocks);
    struct block *first = fermata_log_begin(&tx->blocks);
    struct block *kept = first;

    for (const struct block *block = first; block != end; block++)
        if (block->fate & DIES_ON_COMMIT)
            *kept++ = *block;
    fermata_log_truncate(&tx->blocks, (size_t)(kept - first) * sizeof *kept);
    retire_all(tx);
}

bool fermata_blocks_are_piling_up(const struct fermata_thread *tx)
{
    return fermata_log_size(&tx->retired) >= MOST_RETIRED_BLOCKS * sizeof(struct block) ||
           tx->retired_bytes >= MOST_RETIRED_BYTES;
}

struct fermata_log fermata_blocks_take_retired(struct fermata_thread *tx)
{
    tx->retired_bytes = 0;
    return fermata_log_take(&tx->retired);
}

void fermata_blocks_release(struct fermata_log *home, struct fermata_log retired)
{
    for (const struct block *block = fermata_log_begin(&retired);
         block != fermata_log_end(&retired); block++)
        block->release(block->pointer, block->size);
    fermata_log_give_back(home, retired);
}

void fermata_blocks_flush(struct fermata_thread *tx)
{
    while (!fermata_log_is_empty(&tx->retired)) {
        /* Twice, for the reason in seat.h: some may be from commits that did not wait. */
        fermata_seats_quiesce(NULL);
        fermata_seats_quiesce(NULL);
        fermata_blocks_release(&tx->retired, fermata_blocks_take_retired(tx));
    }
}
