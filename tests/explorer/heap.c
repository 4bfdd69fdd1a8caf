#include "tests/explorer/heap.h"

#include "tests/explorer/report.h"
#include "tests/explorer/scheduler.h"
#include "tests/explorer/world.h"

#include <stdlib.h>
#include <string.h>

enum {
    JUNK = 0xa5,
    ALIGNMENT = 16,
    PAGE = 4096,
};

static struct heap {
    size_t used, mapped;
    bool expects_node[MOST_THREADS];
} heap;

void heap_reset(void)
{
    heap = (struct heap){0};
}

void heap_expect_node(void)
{
    heap.expects_node[running_thread] = true;
}

static size_t round_up(size_t size, size_t multiple)
{
    return (size + multiple - 1) / multiple * multiple;
}

static size_t *size_of(void *block)
{
    return (size_t *)block - 1;
}

void *__wrap_aligned_alloc(size_t alignment, size_t size)
{
    /* The runtime's constructors run before there is an arena. */
    if (running_thread == NO_THREAD)
        return aligned_alloc(alignment, round_up(size, alignment));

    size_t start = round_up(heap.used + sizeof(size_t), alignment);
    heap.used = start + size;
    if (heap.used > HEAP_SIZE)
        fail("the runtime has allocated more than %d bytes", HEAP_SIZE);
    *size_of(HEAP + start) = size;
    return memset(HEAP + start, JUNK, size);
}

void *__wrap_malloc(size_t size)
{
    if (running_thread == NO_THREAD || !heap.expects_node[running_thread])
        return __wrap_aligned_alloc(ALIGNMENT, size);
    heap.expects_node[running_thread] = false;
    return world_new_node();
}

void *__wrap_calloc(size_t count, size_t size)
{
    return memset(__wrap_malloc(count * size), 0, count * size);
}

void __wrap_free(void *block)
{
    if (IS_WITHIN(block, WORLD, WORLD_SIZE))
        world_free_node(block);
    else if (IS_WITHIN(block, HEAP, HEAP_SIZE))
        memset(block, JUNK, *size_of(block));
    else
        free(block);
}

void *__wrap_realloc(void *old, size_t size)
{
    void *block = __wrap_aligned_alloc(ALIGNMENT, size);

    if (old)
        memcpy(block, old, size < *size_of(old) ? size : *size_of(old));
    __wrap_free(old);
    return block;
}

void *__wrap_mmap(void *hint, size_t size)
{
    char *pages = MAPPINGS + heap.mapped;

    (void)hint;
    heap.mapped += round_up(size, PAGE);
    if (heap.mapped > MAPPINGS_SIZE)
        fail("the runtime has mapped more than %d bytes", MAPPINGS_SIZE);
    return pages;
}

/* Refusing is always safe: the runtime then zeroes pages by hand. */
int __wrap_madvise(void)
{
    return -1;
}
