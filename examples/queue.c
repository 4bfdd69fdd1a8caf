/* Bounded queues that block, and a consumer that waits for either of two, with a time limit. */
#include <fermata/retry.h>

#include <pthread.h>
#include <stdio.h>

enum {
    CAPACITY = 8,
    ITEMS = 10000,
};

struct queue {
    long first, count;
    long slots[CAPACITY];
};

static struct queue urgent, ordinary;

FERMATA_SAFE static void put(struct queue *queue, long item)
{
    __transaction_atomic {
        if (queue->count == CAPACITY)
            fermata_retry();
        queue->slots[(queue->first + queue->count++) % CAPACITY] = item;
    }
}

FERMATA_SAFE static long take(struct queue *queue)
{
    __transaction_atomic {
        if (queue->count == 0)
            fermata_retry();

        long item = queue->slots[queue->first];
        queue->first = (queue->first + 1) % CAPACITY;
        queue->count--;
        return item;
    }
}

/* Neither take() knows that it is part of a choice. Returns 0 if the time runs out. */
__attribute__((noinline)) static long take_either(uint64_t nanoseconds)
{
    long item = 0;

    FERMATA_OR_ELSE(item = take(&urgent),
                    FERMATA_OR_ELSE(item = take(&ordinary), fermata_retry_for(nanoseconds)));
    return item;
}

static void *produce(void *queue)
{
    for (long item = 1; item <= ITEMS; item++)
        put(queue, item);
    return NULL;
}

int main(void)
{
    pthread_t producers[2];
    long sum = 0;

    pthread_create(&producers[0], NULL, produce, &urgent);
    pthread_create(&producers[1], NULL, produce, &ordinary);
    for (int i = 0; i < 2 * ITEMS; i++)
        sum += take_either(UINT64_MAX);
    pthread_join(producers[0], NULL);
    pthread_join(producers[1], NULL);

    long late = take_either(1000000);
    printf("the items add up to %ld; a millisecond later there was %s\n", sum,
           late ? "another" : "no other");
    return sum == (long)ITEMS * (ITEMS + 1) && late == 0 ? 0 : 1;
}
