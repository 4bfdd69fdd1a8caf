#include "tests/support/guarded_heap.h"

#include <string.h>
#include <sys/mman.h>

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void __libc_free(void *block);

enum {
    PAGE = 4096,
    PAGES = 1 << 17,
};

static _Alignas(PAGE) char arena[PAGES][PAGE];
static long freed[PAGES];
static long pages_used, pages_freed;
static _Thread_local bool guarding, failing;

void guard_allocations(bool on)
{
    guarding = on;
}

void fail_allocations(bool on)
{
    failing = on;
}

static size_t page_of(const void *block)
{
    return ((uintptr_t)block - (uintptr_t)arena) / PAGE;
}

bool is_freed(const void *block)
{
    require(page_of(block) < PAGES);
    return peek(&freed[page_of(block)]);
}

long live_blocks(void)
{
    long gone = peek(&pages_freed);

    return peek(&pages_used) - gone;
}

void *malloc(size_t size)
{
    if (failing)
        return NULL;
    if (!guarding || size > PAGE)
        return __libc_malloc(size);

    long page = bump(&pages_used) - 1;
    if (page >= PAGES)
        abort();
    /* Whoever follows a field that was never initialised crashes too. */
    for (size_t i = 0; i < size; i++)
        arena[page][i] = 0x5a;
    return arena[page];
}

void *calloc(size_t count, size_t size)
{
    if (failing)
        return NULL;
    return guarding && count == 1 && size <= PAGE ? arena[bump(&pages_used) - 1]
                                                  : __libc_calloc(count, size);
}

void *realloc(void *block, size_t size)
{
    if (failing)
        return NULL;
    if (page_of(block) >= PAGES)
        return __libc_realloc(block, size);

    void *moved = __libc_malloc(size);
    if (moved) {
        memcpy(moved, block, size < PAGE ? size : PAGE);
        free(block);
    }
    return moved;
}

void free(void *block)
{
    size_t page = page_of(block);

    if (page >= PAGES) {
        __libc_free(block);
        return;
    }
    if (bump(&freed[page]) != 1 ||
        mmap(block, PAGE, PROT_NONE, MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != block)
        abort();
    bump(&pages_freed);
}
