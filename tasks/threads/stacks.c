#include "tasks/threads/stacks.h"

#include "tasks/guest.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* What GCC's -fstack-clash-protection assumes on AArch64, and whole pages on every kernel. */
#define GUARD ((size_t)64 << 10)
#define SMALLEST ((size_t)64 << 10)
#define LARGEST ((size_t)1 << 30)

/* From Linux 6.6's headers. */
enum {
    SYS_MAP_SHADOW_STACK = 453,
    WITH_RESTORE_TOKEN = 1,
};

struct fermata_stack {
    struct shelf *shelf;
    char *shadow;
    bool writable;
};

enum {
    PER_SHELF = 64
};

/* One mapping: a guard, a stack, a guard, a stack, and so on. */
struct shelf {
    struct shelf *next;
    char *start;
    uint64_t taken;
    struct fermata_stack stacks[PER_SHELF];
};

static _Atomic size_t wanted_size = (size_t)256 << 10;

static PER_THREAD struct {
    struct shelf *first;
    size_t size;
    uint64_t checked_in; /* the transaction, counted from 1, that last looked at `wanted_size` */
} pool;

bool fermata_set_thread_stack_size(size_t size)
{
    if (size < SMALLEST || size > LARGEST)
        return false;
    atomic_store_explicit(&wanted_size, (size + GUARD - 1) / GUARD * GUARD, memory_order_relaxed);
    return true;
}

static size_t shelf_size(void)
{
    return PER_SHELF * (GUARD + pool.size);
}

/* A call takes 16 bytes of the stack at least, and 8 of the shadow stack. */
static size_t shadow_size(void)
{
    return pool.size / 2;
}

static bool cpu_keeps_shadow_stack(void)
{
    uintptr_t pointer = 0;

#ifdef __x86_64__
    __asm__ volatile("rdsspq %0" : "+r"(pointer));
#endif
    return pointer != 0;
}

static void unmap_shadow(struct fermata_stack *stack)
{
    if (stack->shadow)
        munmap(stack->shadow, shadow_size());
    stack->shadow = NULL;
}

/* A used one cannot be emptied from outside, and has its token wherever its thread left off. */
static bool renew_shadow(struct fermata_stack *stack)
{
    unmap_shadow(stack);

    long start = syscall(SYS_MAP_SHADOW_STACK, 0L, shadow_size(), (long)WITH_RESTORE_TOKEN);
    if (start != -1)
        stack->shadow = (char *)start;
    return start != -1;
}

static struct shelf *new_shelf(void)
{
    struct shelf *shelf = calloc(1, sizeof *shelf);

    if (!shelf)
        return NULL;
    shelf->start = mmap(NULL, shelf_size(), PROT_NONE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK | MAP_NORESERVE, -1, 0);
    if (shelf->start == MAP_FAILED) {
        free(shelf);
        return NULL;
    }
    return shelf;
}

static void free_shelves(struct shelf **link)
{
    while (*link) {
        struct shelf *shelf = *link;

        *link = shelf->next;
        for (size_t i = 0; i < PER_SHELF; i++)
            unmap_shadow(&shelf->stacks[i]);
        munmap(shelf->start, shelf_size());
        free(shelf);
    }
}

static void adopt_wanted_size(void)
{
    size_t size = atomic_load_explicit(&wanted_size, memory_order_relaxed);

    if (size != pool.size)
        free_shelves(&pool.first);
    pool.size = size;
    pool.checked_in = fermata_visit.transaction + 1;
}

struct fermata_stack *fermata_stack_take(struct fermata_context *tops)
{
    struct shelf **link = &pool.first;

    if (pool.checked_in != fermata_visit.transaction + 1)
        adopt_wanted_size();
    while (*link && (*link)->taken == UINT64_MAX)
        link = &(*link)->next;
    if (!*link)
        *link = new_shelf();
    if (!*link)
        return NULL;

    struct shelf *shelf = *link;
    unsigned number = (unsigned)__builtin_ctzll(~shelf->taken);
    struct fermata_stack *stack = &shelf->stacks[number];
    char *top = shelf->start + (number + 1) * (GUARD + pool.size);

    if (!stack->writable && mprotect(top - pool.size, pool.size, PROT_READ | PROT_WRITE) != 0)
        return NULL;
    stack->writable = true;
    if (cpu_keeps_shadow_stack() && !renew_shadow(stack))
        return NULL;
    stack->shelf = shelf;
    shelf->taken |= UINT64_C(1) << number;
    *tops = (struct fermata_context){top, stack->shadow ? stack->shadow + shadow_size() : NULL,
                                     top - pool.size, pool.size};
    return stack;
}

void fermata_stack_give_back(struct fermata_stack *stack)
{
    stack->shelf->taken &= ~(UINT64_C(1) << (stack - stack->shelf->stacks));
}

bool fermata_stacks_contain(const void *address)
{
    for (const struct shelf *shelf = pool.first; shelf; shelf = shelf->next)
        if ((uintptr_t)address - (uintptr_t)shelf->start < shelf_size())
            return true;
    return false;
}

void fermata_stacks_trim(void)
{
    if (pool.first)
        free_shelves(&pool.first->next);
}

void fermata_stacks_free(void)
{
    free_shelves(&pool.first);
}
