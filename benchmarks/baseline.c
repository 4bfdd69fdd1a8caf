/*
 * A stand-in runtime to preload, so that the same binary also gives the two baselines without
 * transactional memory. Every block runs uninstrumented: under one pthread mutex if WITH_MUTEX is
 * 1, and otherwise unprotected, which is right for one thread only.
 */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    UNINSTRUMENTED = 0x02,
    NEVER_CANCELS = 0x08,
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local unsigned depth __attribute__((tls_model("initial-exec")));

uint32_t _ITM_beginTransaction(uint32_t properties, ...)
{
    if (~properties & (UNINSTRUMENTED | NEVER_CANCELS)) {
        (void)fputs("baseline: this block cannot run uninstrumented\n", stderr);
        abort();
    }
    if (WITH_MUTEX && depth++ == 0)
        pthread_mutex_lock(&mutex);
    return UNINSTRUMENTED;
}

void _ITM_commitTransaction(void)
{
    if (WITH_MUTEX && --depth == 0)
        pthread_mutex_unlock(&mutex);
}
