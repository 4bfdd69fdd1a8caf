/* The instructions that C has no words for. With the two assembly files, this is all that is x86.
 */
#ifndef FERMATA_RUNTIME_CPU_H
#define FERMATA_RUNTIME_CPU_H

#include "runtime/compiler.h"

#include <stdint.h>

ALWAYS_INLINE void fermata_pause(void)
{
    __builtin_ia32_pause();
}

/* Rises quickly, and is usually alike on all cores. Nothing may depend on that but speed. */
ALWAYS_INLINE uint64_t fermata_ticks(void)
{
    return __builtin_ia32_rdtsc();
}

/* A load and then a store would fetch the line from another core twice. */
ALWAYS_INLINE void fermata_prefetch_for_write(const void *address)
{
    __asm__("prefetchw (%0)" : : "r"(address));
}

ALWAYS_INLINE uintptr_t fermata_stack_pointer(void)
{
    uintptr_t stack;

    __asm__("movq %%rsp, %0" : "=r"(stack));
    return stack;
}

#endif
