#include "runtime/stack.h"

#include <errno.h>
#include <pthread.h>

/* Enough for the frame of the function that has the block. Too much costs only concurrency. */
enum {
    GUESS = 256 << 10
};

static void look_up(struct fermata_thread *tx)
{
    int saved_errno = errno;
    pthread_attr_t attributes;
    void *start;

    tx->stack.looked_up = true;
    if (pthread_getattr_np(pthread_self(), &attributes) == 0) {
        if (pthread_attr_getstack(&attributes, &start, &tx->stack.size) == 0)
            tx->stack.start = (uintptr_t)start;
        pthread_attr_destroy(&attributes);
    }
    errno = saved_errno;
}

uintptr_t fermata_find_stack_end(struct fermata_thread *tx)
{
    uintptr_t top = tx->outermost.checkpoint.stack;

    if (!tx->stack.looked_up)
        look_up(tx);
    return top - tx->stack.start < tx->stack.size ? tx->stack.start + tx->stack.size : top + GUESS;
}
