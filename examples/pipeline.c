/*
 * One transaction, three threads: an order is picked from stock, priced and charged. If any stage
 * refuses, nothing has happened.
 *
 *     gcc -O2 pipeline.c $(pkg-config --cflags --libs fermata-tasks) -o pipeline
 */
#include <fermata/explicit.h>
#include <fermata/threads.h>

#include <stdio.h>

struct line {
    int product;
    long quantity; /* 0 ends an order */
};

long stock[] = {10, 4, 7};
long prices[] = {3, 50, 8};
long credit = 200;

static struct fermata_channel picked, priced;

FERMATA_SAFE static void pick(void *order)
{
    for (const struct line *line = *(const struct line **)order;; line++) {
        stock[line->product] -= line->quantity;
        if (stock[line->product] < 0)
            fermata_cancel();
        fermata_send(&picked, line, sizeof *line);
        if (line->quantity == 0)
            return;
    }
}

FERMATA_SAFE static void price(void *unused)
{
    struct line line;
    long total = 0;

    (void)unused;
    do {
        fermata_receive(&picked, &line, sizeof line);
        total += line.quantity * prices[line.product];
    } while (line.quantity != 0);
    fermata_send(&priced, &total, sizeof total);
}

FERMATA_SAFE static void fulfil(void *order)
{
    long total;

    fermata_spawn(pick, &order, sizeof order);
    fermata_spawn(price, NULL, 0);
    fermata_receive(&priced, &total, sizeof total);
    credit -= total;
    if (credit < 0)
        fermata_cancel();
}

int main(void)
{
    struct line orders[][3] = {
        {{0, 5}, {1, 2}}, /* costs 115 */
        {{0, 1}, {2, 8}}, /* more than is in stock */
        {{2, 1}, {1, 2}}, /* more than is left of the credit */
    };

    for (int i = 0; i < 3; i++) {
        bool done = fermata_run_threads(fulfil, orders[i]) == FERMATA_THREADS_COMMITTED;

        printf("order %d %s: stock %ld %ld %ld, credit %ld\n", i + 1, done ? "sent" : "refused",
               stock[0], stock[1], stock[2], credit);
    }
    return stock[0] == 5 && stock[1] == 2 && stock[2] == 7 && credit == 85 ? 0 : 1;
}
