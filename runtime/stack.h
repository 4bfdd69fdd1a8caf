/* The extent of the stack that a transaction runs on. */
#ifndef FERMATA_RUNTIME_STACK_H
#define FERMATA_RUNTIME_STACK_H

#include "runtime/cpu.h"
#include "runtime/thread.h"

/* On a stack that the program made itself, a guess. It stays the same during a transaction. */
uintptr_t fermata_find_stack_end(struct fermata_thread *tx);

/* Whether the address is in a function that is running in this thread. */
ALWAYS_INLINE bool fermata_is_on_stack(struct fermata_thread *tx, const void *address)
{
    if ((uintptr_t)address < fermata_stack_pointer())
        return false;
    if (likely(tx->outermost.checkpoint.stack - tx->stack.start < tx->stack.size))
        return (uintptr_t)address - tx->stack.start < tx->stack.size;
    return (uintptr_t)address < fermata_find_stack_end(tx);
}

#endif
