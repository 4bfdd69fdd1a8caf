/*
 * The runtime's accesses to memory. It is compiled with -fsanitize=thread, which makes a call of
 * each, and these functions stand in for the sanitizer's library.
 *
 * Every atomic operation is a step, as is every access to the program's memory. Other plain
 * accesses are not: unless they race, no thread can tell when they happen.
 */
#include "tests/explorer/image.h"
#include "tests/explorer/report.h"
#include "tests/explorer/scheduler.h"
#include "tests/explorer/world.h"

#include <inttypes.h>
#include <string.h>

#define CALLER __builtin_return_address(0)

static bool is_in_world(const void *address)
{
    return IS_WITHIN(address, WORLD, WORLD_SIZE);
}

static void step(const void *address, size_t size, const void *code)
{
    scheduler_step(IN_RUNTIME, code);
    if (is_in_world(address))
        world_check_access(address, size);
}

static NOINLINE void plain_step(const char *verb, const void *address, size_t size,
                                const void *code)
{
    step(address, size, code);
    TRACE(code, "%s %zu bytes at %s", verb, size, name_of(address));
}

ALWAYS_INLINE void before_read(const void *address, size_t size, const void *code)
{
    if (unlikely(is_in_world(address)))
        plain_step("read", address, size, code);
}

ALWAYS_INLINE void before_write(const void *address, size_t size, const void *code)
{
    if (unlikely(is_in_world(address)))
        plain_step("write", address, size, code);
    else if (!IS_WITHIN(address, ARENA, (size_t)(MAPPINGS - ARENA)))
        image_will_write(address, size);
}

#define PLAIN_HOOKS(size)                    \
    void __tsan_read##size(void *address)    \
    {                                        \
        before_read(address, size, CALLER);  \
    }                                        \
    void __tsan_write##size(void *address)   \
    {                                        \
        before_write(address, size, CALLER); \
    }

PLAIN_HOOKS(1)
PLAIN_HOOKS(2)
PLAIN_HOOKS(4)
PLAIN_HOOKS(8)
PLAIN_HOOKS(16)

void __tsan_read_range(void *address, size_t size)
{
    before_read(address, size, CALLER);
}

void __tsan_write_range(void *address, size_t size)
{
    before_write(address, size, CALLER);
}

/* A copy to or from the world tears between its words. */
void *__wrap_memcpy(void *to, const void *from, size_t size)
{
    bool tears = is_in_world(to) || is_in_world(from);
    uintptr_t shared = (uintptr_t)(is_in_world(to) ? to : from);

    for (size_t done = 0, piece; done < size; done += piece) {
        piece = tears ? 8 - (shared + done) % 8 : size;
        if (piece > size - done)
            piece = size - done;
        before_read((const char *)from + done, piece, CALLER);
        before_write((char *)to + done, piece, CALLER);
        memcpy((char *)to + done, (const char *)from + done, piece);
    }
    return to;
}

void *__wrap_memmove(void *to, const void *from, size_t size)
{
    before_read(from, size, CALLER);
    before_write(to, size, CALLER);
    return memmove(to, from, size);
}

void *__wrap_memset(void *to, int byte, size_t size)
{
    before_write(to, size, CALLER);
    return memset(to, byte, size);
}

#define TRACE_ATOMIC(verb, address) \
    TRACE(CALLER, "%s %s: %#" PRIx64, verb, name_of(address), (uint64_t) * (address))

/* The memory orders are further arguments, which a sequentially consistent machine ignores. */
#define UPDATE_HOOK(bits, name, result)                                                        \
    uint##bits##_t __tsan_atomic##bits##_##name(uint##bits##_t *address, uint##bits##_t value) \
    {                                                                                          \
        step(address, sizeof value, CALLER);                                                   \
        image_will_write(address, sizeof value);                                               \
        uint##bits##_t old = *address;                                                         \
        *address = (result);                                                                   \
        TRACE_ATOMIC(#name, address);                                                          \
        return old;                                                                            \
    }

#define COMPARE_HOOK(bits, name)                                                         \
    bool __tsan_atomic##bits##_##name(uint##bits##_t *address, uint##bits##_t *expected, \
                                      uint##bits##_t value)                              \
    {                                                                                    \
        step(address, sizeof value, CALLER);                                             \
        image_will_write(address, sizeof value);                                         \
        bool matches = *address == *expected;                                            \
        *expected = *address;                                                            \
        if (matches)                                                                     \
            *address = value;                                                            \
        TRACE_ATOMIC(matches ? "replace" : "fail to replace", address);                  \
        return matches;                                                                  \
    }

#define ATOMIC_HOOKS(bits)                                                   \
    uint##bits##_t __tsan_atomic##bits##_load(const uint##bits##_t *address) \
    {                                                                        \
        step(address, sizeof *address, CALLER);                              \
        TRACE_ATOMIC("load", address);                                       \
        return *address;                                                     \
    }                                                                        \
    UPDATE_HOOK(bits, store, value)                                          \
    UPDATE_HOOK(bits, exchange, value)                                       \
    UPDATE_HOOK(bits, fetch_add, old + value)                                \
    UPDATE_HOOK(bits, fetch_sub, old - value)                                \
    UPDATE_HOOK(bits, fetch_and, (old & value))                              \
    UPDATE_HOOK(bits, fetch_or, old | value)                                 \
    UPDATE_HOOK(bits, fetch_xor, old ^ value)                                \
    COMPARE_HOOK(bits, compare_exchange_strong)                              \
    COMPARE_HOOK(bits, compare_exchange_weak)

ATOMIC_HOOKS(8)
ATOMIC_HOOKS(16)
ATOMIC_HOOKS(32)
ATOMIC_HOOKS(64)

void __tsan_atomic_thread_fence(void)
{
}

void __tsan_atomic_signal_fence(void)
{
}

void __tsan_init(void)
{
}
