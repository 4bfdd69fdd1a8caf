/* malloc, calloc and free inside a transaction. */
#include "libitm_abi/abi.h"

#include "runtime/blocks.h"

#include <stdlib.h>

static void release(void *pointer, size_t size)
{
    (void)size;
    free(pointer);
}

ENTRY(void *_ITM_malloc(size_t size))
{
    void *pointer = malloc(size);

    fermata_blocks_allocated(fermata_self, pointer, size, release);
    return pointer;
}

ENTRY(void *_ITM_calloc(size_t count, size_t size))
{
    void *pointer = calloc(count, size);

    fermata_blocks_allocated(fermata_self, pointer, count * size, release);
    return pointer;
}

ENTRY(void _ITM_free(void *pointer))
{
    fermata_blocks_freed(fermata_self, pointer, 0, release);
}
