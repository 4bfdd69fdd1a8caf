/*
 * The address space of a schedule. It is fixed because the runtime hashes addresses, and a replay
 * must meet the same collisions.
 */
#ifndef EXPLORER_LAYOUT_H
#define EXPLORER_LAYOUT_H

#include <stddef.h>
#include <stdint.h>

enum {
    MOST_THREADS = 4,
    STACK_SIZE = 1 << 20,
    WORLD_SIZE = 16 << 20,
    HEAP_SIZE = 16 << 20,
    MAPPINGS_SIZE = 128 << 20,
    ARENA_SIZE = MOST_THREADS * STACK_SIZE + WORLD_SIZE + HEAP_SIZE + MAPPINGS_SIZE,
};

#define ARENA ((char *)(UINT64_C(1) << 36))
/* Thread 0's stack ends where the world begins, so that it can be said to hold shared data. */
#define STACK(thread) (ARENA + (ptrdiff_t)(MOST_THREADS - 1 - (thread)) * STACK_SIZE)
#define WORLD (STACK(0) + STACK_SIZE)
#define HEAP (WORLD + WORLD_SIZE)
#define MAPPINGS (HEAP + HEAP_SIZE)

#define IS_WITHIN(address, start, size) ((uintptr_t)(address) - (uintptr_t)(start) < (size))

#endif
