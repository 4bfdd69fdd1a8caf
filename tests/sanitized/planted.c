/*
 * Commits the error that its argument names. All but the leak come to light inside the runtime, so
 * a tool that reports them is watching the runtime's code.
 */
#include <fermata/fermata.h>

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static uint64_t word;
static atomic_bool stored;

static void increment(void *address)
{
    fermata_store_u64(address, fermata_load_u64(address) + 1);
}

static void allocate(void *result)
{
    *(void **)result = fermata_calloc(1, sizeof(uint64_t));
}

static void use_after_free(void)
{
    void *block;

    fermata_atomically(allocate, &block);
    fermata_atomically(fermata_free, block);
    fermata_atomically(increment, block);
}

static void misalign(void)
{
    _Alignas(double) char bytes[2 * sizeof(double)];

    (void)fermata_read_counter("commits", (double *)(bytes + 1));
}

static void *store_outside_a_transaction(void *unused)
{
    word = 1;
    atomic_store_explicit(&stored, true, memory_order_relaxed); /* this orders nothing */
    return unused;
}

static void race(void)
{
    pthread_t thread;

    pthread_create(&thread, NULL, store_outside_a_transaction, NULL);
    while (!atomic_load_explicit(&stored, memory_order_relaxed))
        continue;
    fermata_atomically(increment, &word);
    pthread_join(thread, NULL);
}

/* The main thread never ends, so its logs stay: what a thread's end would leave if it forgot them.
 */
static void keep_logs(void)
{
    fermata_atomically(increment, &word);
}

static void *lose_block(void *block)
{
    fermata_atomically(allocate, &block);
    return NULL;
}

static void leak(void)
{
    pthread_t thread;

    pthread_create(&thread, NULL, lose_block, NULL);
    pthread_join(thread, NULL);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*commit)(void);
    } errors[] = {
        {"use-after-free", use_after_free},
        {"misalignment", misalign},
        {"race", race},
        {"kept-logs", keep_logs},
        {"leak", leak},
    };

    for (size_t i = 0; argc == 2 && i < sizeof errors / sizeof *errors; i++) {
        if (strcmp(argv[1], errors[i].name) == 0) {
            errors[i].commit();
            return 0;
        }
    }
    (void)fputs("planted: name one error\n", stderr);
    return 2;
}
