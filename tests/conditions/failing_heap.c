#include "tests/conditions/failing_heap.h"

#include "tests/support/support.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void *__libc_memalign(size_t alignment, size_t size);
void __libc_free(void *block);

enum {
    SLOT = 64,
    SLOTS = 1 << 20,
};

static _Alignas(SLOT) char slots[SLOTS][SLOT];
static long times_freed[SLOTS];
static long slots_used, slots_freed;
static long first_failure, failure_period, allocations, failures;

long own_blocks_alive(void)
{
    return peek(&slots_used) - peek(&slots_freed);
}

void plan_failures(long first, long period)
{
    poke(&allocations, 0);
    poke(&failure_period, period);
    poke(&first_failure, first);
}

long end_failures(void)
{
    poke(&first_failure, 0);
    return peek(&failures);
}

static bool fails(void)
{
    long first = peek(&first_failure);
    long number = bump(&allocations);

    if (first == 0 || number < first || (number - first) % peek(&failure_period) != 0)
        return false;
    bump(&failures);
    errno = ENOMEM;
    return true;
}

void *malloc(size_t size)
{
    if (size != OWN_BLOCK)
        return fails() ? NULL : __libc_malloc(size);

    long slot = bump(&slots_used) - 1;
    if (slot >= SLOTS)
        abort();
    return slots[slot];
}

void *calloc(size_t count, size_t size)
{
    return fails() ? NULL : __libc_calloc(count, size);
}

void *realloc(void *block, size_t size)
{
    return fails() ? NULL : __libc_realloc(block, size);
}

void *aligned_alloc(size_t alignment, size_t size)
{
    return fails() ? NULL : __libc_memalign(alignment, size);
}

void *mmap(void *address, size_t size, int protection, int flags, int file, off_t offset)
{
    return fails() ? MAP_FAILED
                   : (void *)syscall(SYS_mmap, address, size, protection, flags, file, offset);
}

void free(void *block)
{
    size_t slot = ((uintptr_t)block - (uintptr_t)slots) / SLOT;

    if (slot >= SLOTS)
        __libc_free(block);
    else if (bump(&times_freed[slot]) == 1)
        bump(&slots_freed);
    else
        abort();
}
