/* The read set of `norec`, in `tx->reads`: each word that was read, with the value that it had. */
#ifndef FERMATA_BACKENDS_VALUE_LOG_H
#define FERMATA_BACKENDS_VALUE_LOG_H

#include "runtime/thread.h"

struct fermata_logged_value {
    uintptr_t key; /* twice the address, plus the size, which is thus the lowest bit set */
    uint64_t value;
};

/* The word must be aligned to its size, and the log not full. */
ALWAYS_INLINE void fermata_log_value(struct fermata_thread *tx, const void *address, uint64_t value,
                                     size_t size)
{
    *(struct fermata_logged_value *)fermata_log_bump(&tx->reads,
                                                     sizeof(struct fermata_logged_value)) =
        (struct fermata_logged_value){2 * (uintptr_t)address + size, value};
}

bool fermata_values_are_unchanged(const struct fermata_thread *tx);

/* Makes room in a full log, by dropping repeats if that helps. */
void fermata_value_log_make_room(struct fermata_thread *tx);

#endif
