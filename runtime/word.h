/*
 * Loads and stores of program memory that other threads may be reading.
 *
 * Transactions and pure functions read memory while a writer changes it, and find out afterwards.
 * An aligned word must then be seen whole, since it may be a pointer that a pure function follows,
 * and it must be published after what it points to.
 */
#ifndef FERMATA_RUNTIME_WORD_H
#define FERMATA_RUNTIME_WORD_H

#include "runtime/compiler.h"
#include "runtime/pieces.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* Whether the range is 1, 2, 4 or 8 bytes long and aligned to that. */
ALWAYS_INLINE bool fermata_is_word(const void *address, size_t size)
{
    return size - 1 < 8 && (size & (size - 1)) == 0 && ((uintptr_t)address & (size - 1)) == 0;
}

/* Pairs with fermata_store_word(), and comes before the check of metadata that follows it. */
ALWAYS_INLINE uint64_t fermata_load_word(const void *address, size_t size)
{
    switch (size) {
    case 1:
        return __atomic_load_n((const uint8_t *)address, __ATOMIC_ACQUIRE);
    case 2:
        return __atomic_load_n((const uint16_t *)address, __ATOMIC_ACQUIRE);
    case 4:
        return __atomic_load_n((const uint32_t *)address, __ATOMIC_ACQUIRE);
    default:
        return __atomic_load_n((const uint64_t *)address, __ATOMIC_ACQUIRE);
    }
}

/* A reader that sees this value also sees the lock taken before it. */
ALWAYS_INLINE void fermata_store_word(void *address, uint64_t value, size_t size)
{
    switch (size) {
    case 1:
        __atomic_store_n((uint8_t *)address, (uint8_t)value, __ATOMIC_RELEASE);
        break;
    case 2:
        __atomic_store_n((uint16_t *)address, (uint16_t)value, __ATOMIC_RELEASE);
        break;
    case 4:
        __atomic_store_n((uint32_t *)address, (uint32_t)value, __ATOMIC_RELEASE);
        break;
    default:
        __atomic_store_n((uint64_t *)address, value, __ATOMIC_RELEASE);
    }
}

/* memcpy() without the call for the commonest sizes. */
ALWAYS_INLINE void fermata_copy(void *to, const void *from, size_t size)
{
    if (size == 8)
        memcpy(to, from, 8);
    else if (size == 4)
        memcpy(to, from, 4);
    else
        memcpy(to, from, size);
}

#ifndef __SANITIZE_THREAD__
/* The range forms of the two calls above. They order alike, but do not keep words whole. */
ALWAYS_INLINE void fermata_load_shared(void *buffer, const void *address, size_t size)
{
    fermata_copy(buffer, address, size);
    atomic_thread_fence(memory_order_acquire);
}

ALWAYS_INLINE void fermata_store_shared(void *address, const void *buffer, size_t size)
{
    atomic_thread_fence(memory_order_release);
    fermata_copy(address, buffer, size);
}
#else
/*
 * These copies race with other transactions by design, and ThreadSanitizer does not know fences.
 * Made of atomic words, they are still reported if they race with code outside a transaction.
 */
ALWAYS_INLINE void fermata_load_shared(void *buffer, const void *address, size_t size)
{
    for (size_t done = 0, piece; done < size; done += piece) {
        piece = fermata_first_piece((const char *)address + done, size - done);

        uint64_t value = fermata_load_word((const char *)address + done, piece);
        memcpy((char *)buffer + done, &value, piece);
    }
}

ALWAYS_INLINE void fermata_store_shared(void *address, const void *buffer, size_t size)
{
    for (size_t done = 0, piece; done < size; done += piece) {
        uint64_t value = 0;

        piece = fermata_first_piece((char *)address + done, size - done);
        memcpy(&value, (const char *)buffer + done, piece);
        fermata_store_word((char *)address + done, value, piece);
    }
}
#endif

#endif
