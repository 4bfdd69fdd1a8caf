#include "runtime/write_set.h"

#include "runtime/ranges.h"
#include "runtime/redo_log.h"

atomic_bool fermata_write_sets_wanted;

void fermata_want_write_sets(void)
{
    fermata_always_instrument();
    atomic_store_explicit(&fermata_write_sets_wanted, true, memory_order_relaxed);
}

static struct fermata_range written_part(const struct fermata_redo_entry *entry)
{
    uintptr_t word = (uintptr_t)entry->word;

    return (struct fermata_range){word + (unsigned)__builtin_ctzll(entry->mask) / 8,
                                  word + 8 - (unsigned)__builtin_clzll(entry->mask) / 8};
}

bool fermata_collect_writes(struct fermata_thread *tx)
{
    bool complete = tx->revocable;

    for (const struct fermata_undo_entry *entry = fermata_log_begin(&tx->undo);
         complete && entry != fermata_log_end(&tx->undo); entry++)
        complete = entry->size == 0 ||
                   fermata_ranges_add(&tx->ranges, fermata_range_of(entry->address, entry->size));
    for (const struct fermata_redo_entry *entry = fermata_log_begin(&tx->redo.entries);
         complete && entry != fermata_log_end(&tx->redo.entries); entry++)
        complete = entry->mask == 0 || fermata_ranges_add(&tx->ranges, written_part(entry));
    return complete;
}
