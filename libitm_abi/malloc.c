/* malloc, calloc and free inside a transaction. */
#include "libitm_abi/abi.h"

#include "runtime/blocks.h"
#include "runtime/profile/allocations.h"
#include "runtime/rehearsal.h"

#include <stdlib.h>

static void release(void *pointer, size_t size)
{
    (void)size;
    free(pointer);
}

ENTRY(void *_ITM_malloc(size_t size))
{
    if (unlikely(fermata_self->observed))
        return fermata_self->guest->allocate(size, false);

    fermata_shield_allocation(fermata_self, size);
    void *pointer = malloc(size);
    fermata_profile_allocation(pointer, size, FERMATA_CALLER);
    fermata_blocks_allocated(fermata_self, pointer, size, release);
    fermata_unshield(fermata_self);
    return pointer;
}

ENTRY(void *_ITM_calloc(size_t count, size_t size))
{
    size_t total;

    if (unlikely(fermata_self->observed) && !__builtin_mul_overflow(count, size, &total))
        return fermata_self->guest->allocate(total, true);

    fermata_shield_allocation(fermata_self, count * size);
    void *pointer = calloc(count, size);
    fermata_profile_allocation(pointer, count * size, FERMATA_CALLER);
    fermata_blocks_allocated(fermata_self, pointer, count * size, release);
    fermata_unshield(fermata_self);
    return pointer;
}

ENTRY(void _ITM_free(void *pointer))
{
    fermata_blocks_freed(fermata_self, pointer, 0, release);
}
