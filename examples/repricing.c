/* A long transaction that keeps its one volatile input from changing under it. */
#include <fermata/ensure.h>

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>

enum {
    PRODUCTS = 50000
};

static _Alignas(64) long rate = 1;
static _Alignas(64) long prices[PRODUCTS];
static atomic_bool done;

__attribute__((noinline)) static void raise_rate(void)
{
    __transaction_atomic {
        rate++;
    }
}

static void *follow_the_market(void *unused)
{
    while (!done)
        raise_rate();
    return unused;
}

/* Without the first line, any new rate would abort all this work. */
__attribute__((noinline)) static long reprice(void)
{
    __transaction_atomic {
        FERMATA_ENSURE(&rate);
        for (long i = 0; i < PRODUCTS; i++)
            prices[i] = i * rate;
        return rate;
    }
}

int main(void)
{
    pthread_t market;

    pthread_create(&market, NULL, follow_the_market, NULL);
    long used = reprice();
    done = true;
    pthread_join(market, NULL);
    printf("repriced at %ld; the rate is now %ld\n", used, rate);
    return prices[1] == used && prices[PRODUCTS - 1] == (PRODUCTS - 1) * used ? 0 : 1;
}
