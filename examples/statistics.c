/* Transactions that touch different cells, and keep shared statistics without conflicting. */
#include <fermata/commute.h>

#include <pthread.h>
#include <stdio.h>

enum {
    THREADS = 4,
    CELLS = 4096,
};

struct record {
    long value, cell;
};

static long cells[CELLS];
static long count, total;
static struct record highest;

/* Ties go to the lower cell, so that the order of the updates does not matter. */
static void keep_higher(void *value, const void *operand)
{
    struct record *best = value;
    const struct record *new = operand;

    if (new->value > best->value || (new->value == best->value &&new->cell < best->cell))
        *best = *new;
}

__attribute__((noinline)) static void add(long cell, long amount)
{
    __transaction_atomic {
        struct record record = {cells[cell] += amount, cell};

        FERMATA_COMMUTE_ADD(&count, 1);
        FERMATA_COMMUTE_ADD(&total, amount);
        fermata_commute(&highest, sizeof highest, keep_higher, &record, sizeof record);
    }
}

static void *work(void *unused)
{
    for (long cell = 0; cell < CELLS; cell++)
        add(cell, cell % 100);
    return unused;
}

int main(void)
{
    pthread_t threads[THREADS];
    long sum = 0;

    for (int i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, work, NULL);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    for (int i = 0; i < CELLS; i++)
        sum += cells[i];
    printf("%ld additions of %ld in all; cell %ld has most\n", count, total, highest.cell);
    return count == (long)THREADS * CELLS && total == sum && highest.cell == 99 ? 0 : 1;
}
