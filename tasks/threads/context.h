/*
 * Changing stacks. glibc's swapcontext() makes a system call each time, for the signal mask, which
 * threads of one transaction share anyway. So do they the floating-point environment.
 */
#ifndef FERMATA_TASKS_THREADS_CONTEXT_H
#define FERMATA_TASKS_THREADS_CONTEXT_H

#include <stddef.h>

/* The callee-saved registers are on the stack. The assembly code knows the first two members. */
struct fermata_context {
    void *stack;
    void *shadow_stack; /* if the CPU keeps one; its restore token lies just below */
    const void *bottom; /* the stack's extent, for AddressSanitizer */
    size_t size;
};

/*
 * Saves the caller in `from`, unless that is null, and returns from the call that saved `to`. With
 * an `entry`, `to` holds the tops of unused stacks instead, and `entry` is called on those.
 */
void fermata_context_switch(struct fermata_context *from, const struct fermata_context *to,
                            void (*entry)(void));

/* The first call of an `entry`. */
void fermata_context_begin(void);

#endif
