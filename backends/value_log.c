#include "backends/value_log.h"

#include "runtime/pages.h"
#include "runtime/shortage.h"
#include "runtime/word.h"

#include <stdlib.h>

typedef struct fermata_logged_value entry_t;

enum {
    COMPACT_FROM_BYTES = 256 << 10,
    FILTER_BITS = 14,
};

bool fermata_values_are_unchanged(const struct fermata_thread *tx)
{
    const entry_t *end = fermata_log_end(&tx->reads);

    for (const entry_t *entry = fermata_log_begin(&tx->reads); entry != end; entry++) {
        size_t size = entry->key & -entry->key;

        if (fermata_load_word((const void *)((entry->key - size) / 2), size) != entry->value)
            return false;
    }
    return true;
}

/* The filter is small and forgetful, which keeps the pass cheap when there is nothing to drop. */
static void drop_repeats(struct fermata_log *reads)
{
    uintptr_t *filter = fermata_allocate_table(1 << FILTER_BITS, sizeof *filter);

    if (!filter)
        return;

    entry_t *first = fermata_log_begin(reads);
    entry_t *kept = first;
    for (entry_t *entry = first; entry != fermata_log_end(reads); entry++) {
        uintptr_t *slot = &filter[entry->key * UINT64_C(0x9e3779b97f4a7c15) >> (64 - FILTER_BITS)];

        *kept = *entry;
        kept += *slot != entry->key;
        *slot = entry->key;
    }
    fermata_log_truncate(reads, (size_t)(kept - first) * sizeof *kept);
    free(filter);
}

void fermata_value_log_make_room(struct fermata_thread *tx)
{
    if (fermata_log_size(&tx->reads) >= COMPACT_FROM_BYTES) {
        drop_repeats(&tx->reads);
        tx->reads_generation++;
    }
    if (2 * fermata_log_size(&tx->reads) >= fermata_log_capacity(&tx->reads))
        (void)fermata_grow_or_give_up(tx, &tx->reads, sizeof(entry_t));
}
