#include "tests/conditions/early_library.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

void (*early_prepare)(void), (*early_parent)(void), (*early_child)(void);
void (*early_farewell)(long *) FERMATA_SAFE;
long early_count;

static pid_t process_with_worker;

FERMATA_SAFE static void count(long *word)
{
    ++*word;
}

static void (*volatile indirect_count)(long *) FERMATA_SAFE = count;

__attribute__((noinline)) static void call(void (*function)(long *) FERMATA_SAFE)
{
    __transaction_atomic {
        function(&early_count);
    }
}

static void *keep_counting(void *unused)
{
    for (;; usleep(200))
        call(indirect_count);
    return unused;
}

static void await_worker(void)
{
    long before = __atomic_load_n(&early_count, __ATOMIC_RELAXED);

    while (__atomic_load_n(&early_count, __ATOMIC_RELAXED) < before + 3)
        usleep(200);
}

static void prepare(void)
{
    if (early_prepare)
        early_prepare();
}

static void parent(void)
{
    if (early_parent)
        early_parent();
}

static void child(void)
{
    if (early_child)
        early_child();
}

__attribute__((constructor)) static void start(void)
{
    pthread_t worker;

    if (pthread_atfork(prepare, parent, child) != 0)
        abort();
    if (!getenv(EARLY_START))
        return;
    call(indirect_count);
    if (pthread_create(&worker, NULL, keep_counting, NULL) != 0)
        abort();
    process_with_worker = getpid();
    await_worker();
}

/* By now the program and this library have both withdrawn their tables of clones. */
__attribute__((destructor(101))) static void finish(void)
{
    if (early_farewell)
        call(early_farewell);
    if (process_with_worker == getpid())
        await_worker();
}
