/*
 * An ordinary gcc -fgnu-tm program that knows nothing of Fermata: threads move money between
 * accounts, and the total must not change.
 *
 *     gcc -O2 -fgnu-tm -pthread bank.c -o bank && ./bank 4
 */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum {
    ACCOUNTS = 4096,
    OPENING_BALANCE = 1000,
    TRANSFERS = 4000000,
    MOST_THREADS = 256,
};

static long balance[ACCOUNTS];
static long transfers_each;

__attribute__((noinline)) static void transfer(uint64_t from, uint64_t to, long amount)
{
    __transaction_atomic {
        balance[from] -= amount;
        balance[to] += amount;
    }
}

static void *teller(void *seed)
{
    uint64_t random = (uintptr_t)seed;

    for (long i = 0; i < transfers_each; i++) {
        random = random * 6364136223846793005U + 1442695040888963407U;
        transfer((random >> 33) % ACCOUNTS, (random >> 48) % ACCOUNTS, 1 + i % 10);
    }
    return NULL;
}

static double seconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

int main(int argc, char **argv)
{
    char *rest = "";
    long count = argc > 1 ? strtol(argv[1], &rest, 10) : 2;
    pthread_t threads[MOST_THREADS];
    long total = 0;

    if (*rest || count < 1 || count > MOST_THREADS) {
        (void)fprintf(stderr, "%s: the number of threads must be 1 to %d\n", argv[0], MOST_THREADS);
        return 2;
    }
    transfers_each = TRANSFERS / count;
    for (int i = 0; i < ACCOUNTS; i++)
        balance[i] = OPENING_BALANCE;

    double start = seconds();
    for (long i = 0; i < count; i++) {
        if (pthread_create(&threads[i], NULL, teller, (void *)(i + 1)) != 0) {
            (void)fprintf(stderr, "%s: cannot start thread %ld\n", argv[0], i + 1);
            return 2;
        }
    }
    for (long i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    double elapsed = seconds() - start;

    for (int i = 0; i < ACCOUNTS; i++)
        total += balance[i];
    total -= (long)ACCOUNTS * OPENING_BALANCE;
    printf("%.1f million transfers a second, total %s\n",
           (double)(transfers_each * count) / elapsed / 1e6, total == 0 ? "correct" : "WRONG");
    return total != 0;
}
