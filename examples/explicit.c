/* A stack in explicit transactions. Any C11 compiler builds it: cc explicit.c -lfermata -pthread */
#include <fermata/fermata.h>

#include <pthread.h>
#include <stdio.h>

enum {
    THREADS = 4,
    ROUNDS = 10000,
};

struct node {
    struct node *next;
    long value;
};

static struct node *top;

static void push(void *value)
{
    struct node *node = fermata_malloc(sizeof *node);

    if (!node)
        fermata_cancel();
    FERMATA_STORE(&node->value, *(const long *)value);
    FERMATA_STORE(&node->next, FERMATA_LOAD(&top));
    FERMATA_STORE(&top, node);
}

static void pop(void *value)
{
    struct node *node = FERMATA_LOAD(&top);

    if (!node)
        fermata_cancel();
    *(long *)value = FERMATA_LOAD(&node->value); /* private, so a plain store will do */
    FERMATA_STORE(&top, FERMATA_LOAD(&node->next));
    fermata_free(node);
}

static void *push_and_pop(void *sum)
{
    for (long i = 1, popped; i <= ROUNDS; i++)
        if (fermata_atomically(push, &i) && fermata_atomically(pop, &popped))
            *(long *)sum += popped;
    return NULL;
}

int main(void)
{
    pthread_t threads[THREADS];
    long sums[THREADS] = {0};
    long total = 0;
    double commits = 0;

    for (int i = 0; i < THREADS; i++)
        if (pthread_create(&threads[i], NULL, push_and_pop, &sums[i]) != 0)
            return 1;
    for (int i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
        total += sums[i];
    }
    fermata_read_counter("commits", &commits);
    printf("popped a total of %ld in %.0f commits on %s\n", total, commits, fermata_get_backend());
    return total != THREADS * (long)ROUNDS * (ROUNDS + 1) / 2;
}
