#include "backends/sequence.h"

struct fermata_sequence_lock fermata_sequence_lock;

void fermata_sequence_unlock(struct fermata_thread *tx)
{
    if (!tx->wrote)
        return;
    fermata_sequence_adopt(tx, tx->snapshot + 1);
    atomic_store_explicit(&fermata_sequence_lock.number, tx->snapshot, memory_order_release);
}

void fermata_sequence_begin(struct fermata_thread *tx)
{
    struct fermata_spin spin = {.budget = 2 * MICROSECOND};
    uint64_t number;

    while (((number = fermata_sequence()) & 1) && fermata_spin(&spin))
        continue;
    fermata_sequence_adopt(tx, number & ~UINT64_C(1));
}

bool fermata_sequence_is_current(const struct fermata_thread *tx)
{
    return fermata_sequence() == tx->snapshot;
}
