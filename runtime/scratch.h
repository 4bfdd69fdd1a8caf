/* Room for a private copy of a location of any size, which a rollback may abandon. */
#ifndef FERMATA_RUNTIME_SCRATCH_H
#define FERMATA_RUNTIME_SCRATCH_H

#include "runtime/log.h"

struct fermata_scratch {
    _Alignas(max_align_t) char bytes[256];
};

/* Uses `small` if that is enough, and otherwise the capacity of `large`, which stays empty. */
ALWAYS_INLINE void *fermata_scratch(struct fermata_scratch *small, struct fermata_log *large,
                                    size_t size)
{
    if (likely(size <= sizeof small->bytes))
        return small->bytes;
    if (!fermata_log_has_room(large, size))
        fermata_log_grow(large, size);
    return fermata_log_begin(large);
}

#endif
