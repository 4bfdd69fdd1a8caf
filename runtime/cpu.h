/* The instructions that C has no words for. */
#ifndef FERMATA_RUNTIME_CPU_H
#define FERMATA_RUNTIME_CPU_H

#include "runtime/compiler.h"

#include <stdatomic.h>
#include <stdint.h>

ALWAYS_INLINE void fermata_pause(void)
{
#ifdef __x86_64__
    __builtin_ia32_pause();
#else
    __asm__ volatile("isb" : : : "memory"); /* `yield` takes no time on a core without SMT */
#endif
}

/* Rises quickly, and is usually alike on all cores. Nothing may depend on that but speed. */
ALWAYS_INLINE uint64_t fermata_ticks(void)
{
#ifdef __x86_64__
    return __builtin_ia32_rdtsc();
#else
    uint64_t ticks;

    __asm__ volatile("mrs %0, cntvct_el0" : "=r"(ticks));
    return ticks;
#endif
}

/* A load and then a store would fetch the line from another core twice. */
ALWAYS_INLINE void fermata_prefetch_for_write(const void *address)
{
#ifdef __x86_64__
    __asm__("prefetchw (%0)" : : "r"(address));
#else
    __builtin_prefetch(address, 1);
#endif
}

ALWAYS_INLINE uintptr_t fermata_stack_pointer(void)
{
    uintptr_t stack;

#ifdef __x86_64__
    __asm__("movq %%rsp, %0" : "=r"(stack));
#else
    __asm__("mov %0, sp" : "=r"(stack));
#endif
    return stack;
}

/*
 * Makes a full fence of the sequentially consistent read-modify-write before it. On x86 that is
 * one already. On AArch64 a later load may pass its store, unless the load is sequentially
 * consistent too, and loads of program memory never are.
 */
ALWAYS_INLINE void fermata_fence_after_exchange(void)
{
#ifdef __x86_64__
    atomic_signal_fence(memory_order_seq_cst);
#else
    atomic_thread_fence(memory_order_seq_cst);
#endif
}

#endif
