#include "runtime/commute.h"

#include "runtime/retry.h"
#include "runtime/scratch.h"
#include "runtime/shortage.h"
#include "runtime/tap.h"

enum {
    /* Each access may search the pending updates. Beyond this many entries, they become writes. */
    MOST_ENTRIES = 4096,
    OPERAND_ALIGNMENT = _Alignof(max_align_t),
};

enum state {
    PENDING,
    DUE, /* only within settle() */
    APPLIED,
    RECORD, /* not an update: it says that the one at offset `operand` was applied */
};

struct entry {
    struct fermata_range range;
    fermata_apply_function *apply;
    size_t operand; /* an offset in `operands` */
    enum state state;
};

static struct entry *first_unsettled(struct fermata_thread *tx)
{
    return fermata_log_at(&tx->updates.entries, tx->updates.settled);
}

static void apply_now(struct fermata_thread *tx, struct fermata_range range,
                      fermata_apply_function *apply, const void *operand)
{
    void *address = (void *)range.start;
    size_t size = range.end - range.start;
    struct fermata_scratch scratch;
    void *value = fermata_scratch(&scratch, &tx->copy, size);

    fermata_note_unrepeatable(tx);
    if (tx->struggle.watching)
        fermata_watch_read(tx, address, size);
    tx->backend->read(tx, value, address, size);
    apply(value, operand);
    tx->backend->write(tx, address, value, size);
}

static void apply_entry(struct fermata_thread *tx, const struct entry *entry)
{
    apply_now(tx, entry->range, entry->apply,
              fermata_log_at(&tx->updates.operands, entry->operand));
}

/* A transaction with updates is speculative, so a shortage restarts it instead of returning. */
static void *push(struct fermata_thread *tx, struct fermata_log *log, size_t size)
{
    (void)fermata_room_or_give_up(tx, log, size);
    return fermata_log_bump(log, size);
}

static void push_entry(struct fermata_thread *tx, struct entry entry)
{
    *(struct entry *)push(tx, &tx->updates.entries, sizeof entry) = entry;
}

/* An update is due if it overlaps the range, or a later update that is due. */
static void settle(struct fermata_thread *tx, struct fermata_range range)
{
    struct fermata_log *entries = &tx->updates.entries;
    size_t end = fermata_log_size(entries);
    size_t start = end;

    for (struct entry *entry = fermata_log_end(entries); entry != first_unsettled(tx);) {
        if ((--entry)->state == PENDING && fermata_ranges_overlap(entry->range, range)) {
            entry->state = DUE;
            range = fermata_hull(range, entry->range);
            start = (size_t)((char *)entry - (char *)fermata_log_begin(entries));
        }
    }
    for (size_t offset = start; offset < end; offset += sizeof(struct entry)) {
        struct entry *entry = fermata_log_at(entries, offset);

        if (entry->state == DUE) {
            entry->state = APPLIED;
            apply_entry(tx, entry);
            tx->reads_generation++; /* its read must outlast a COP verification that fails */
            push_entry(tx, (struct entry){.operand = offset, .state = RECORD});
        }
    }
    while (first_unsettled(tx) != fermata_log_end(entries) && first_unsettled(tx)->state != PENDING)
        tx->updates.settled += sizeof(struct entry);
}

void fermata_updates_settle(struct fermata_thread *tx, const void *address, size_t size)
{
    struct fermata_range range = fermata_range_of(address, size);

    if (!fermata_log_is_empty(&tx->updates.entries) &&
        fermata_ranges_overlap(range, tx->updates.hull))
        settle(tx, range);
}

static void defer(struct fermata_thread *tx, struct fermata_range range,
                  fermata_apply_function *apply, const void *operand, size_t operand_size)
{
    struct fermata_updates *updates = &tx->updates;
    size_t offset = fermata_log_size(&updates->operands);
    size_t padded = (operand_size + OPERAND_ALIGNMENT - 1) / OPERAND_ALIGNMENT * OPERAND_ALIGNMENT;

    if (fermata_log_size(&updates->entries) - updates->settled >=
        MOST_ENTRIES * sizeof(struct entry))
        settle(tx, updates->hull);
    updates->hull =
        fermata_log_is_empty(&updates->entries) ? range : fermata_hull(updates->hull, range);
    push_entry(tx, (struct entry){range, apply, offset, PENDING});
    if (operand_size > 0)
        memcpy(push(tx, &updates->operands, padded), operand, operand_size);
    if (!tx->tapped)
        fermata_tap(tx);
}

void fermata_updates_add(struct fermata_thread *tx, void *address, size_t size,
                         fermata_apply_function *apply, const void *operand, size_t operand_size)
{
    struct fermata_range range = fermata_range_of(address, size);

    fermata_note_unrepeatable(tx);
    if (tx->speculative && !fermata_is_transient(tx, address) && !tx->rehearsal)
        defer(tx, range, apply, operand, operand_size);
    else
        apply_now(tx, range, apply, operand);
}

void fermata_reserve(struct fermata_thread *tx, const void *address, size_t size)
{
    if (tx->backend->reserve)
        tx->backend->reserve(tx, address, size);
    else if (tx->backend->will_write)
        tx->backend->will_write(tx, address, size);
}

/* Without memory for the list, some locations are locked later and out of order, as writes are. */
static void reserve_in_order(struct fermata_thread *tx)
{
    for (const struct entry *entry = first_unsettled(tx);
         entry != fermata_log_end(&tx->updates.entries); entry++)
        if (entry->state == PENDING)
            (void)fermata_ranges_add(&tx->ranges, entry->range);
    fermata_ranges_tidy(&tx->ranges);

    tx->updates.queueing = true;
    for (const struct fermata_range *range = fermata_log_begin(&tx->ranges);
         range != fermata_log_end(&tx->ranges); range++)
        fermata_reserve(tx, (const void *)range->start, range->end - range->start);
    tx->updates.queueing = false;
    fermata_log_truncate(&tx->ranges, 0);
}

void fermata_updates_finish(struct fermata_thread *tx)
{
    if (fermata_log_is_empty(&tx->updates.entries))
        return;
    reserve_in_order(tx);
    for (const struct entry *entry = first_unsettled(tx);
         entry != fermata_log_end(&tx->updates.entries); entry++) {
        if (entry->state == PENDING) {
            apply_entry(tx, entry);
            fermata_count(&tx->counters, FERMATA_COMMUTES);
        }
    }
    fermata_log_truncate(&tx->updates.entries, 0);
    fermata_log_truncate(&tx->updates.operands, 0);
    tx->updates.settled = 0;
}

void fermata_updates_roll_back(struct fermata_thread *tx, const struct fermata_frame *frame)
{
    struct fermata_updates *updates = &tx->updates;

    while (fermata_log_size(&updates->entries) > frame->updates) {
        const struct entry *entry = fermata_log_pop(&updates->entries, sizeof *entry);

        if (entry->state != RECORD) {
            fermata_log_truncate(&updates->operands, entry->operand);
            continue;
        }
        ((struct entry *)fermata_log_at(&updates->entries, entry->operand))->state = PENDING;
        if (entry->operand < updates->settled)
            updates->settled = entry->operand;
    }
    if (fermata_log_size(&updates->entries) < updates->settled)
        updates->settled = fermata_log_size(&updates->entries);
    updates->queueing = false;
}
