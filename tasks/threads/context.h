/*
 * Changing stacks. glibc's swapcontext() makes a system call each time, for the signal mask, which
 * threads of one transaction share anyway. So do they the floating-point environment.
 */
#ifndef FERMATA_TASKS_THREADS_CONTEXT_H
#define FERMATA_TASKS_THREADS_CONTEXT_H

/* The callee-saved registers are on the stack. The assembly code relies on this layout. */
struct fermata_context {
    void *stack;
    void *shadow_stack; /* if the CPU keeps one; its restore token lies just below */
};

/* Saves the caller in `from`, and returns from the call that saved `to`. */
void fermata_context_switch(struct fermata_context *from, const struct fermata_context *to);

/* The same, but `to` holds the tops of unused stacks, on which it calls `entry`. */
void fermata_context_start(struct fermata_context *from, const struct fermata_context *to,
                           void (*entry)(void));

#endif
