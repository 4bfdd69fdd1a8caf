/*
 * A travel agency, after STAMP's vacation. Cars, flights, rooms and customers are four trees, and
 * each customer has a list of bookings. A task books, checks a customer out, or changes the stock.
 */
#include "benchmarks/harness.h"

#include <fermata/list.h>
#include <fermata/rbtree.h>

#include <stdlib.h>

enum {
    KINDS = 3,
    MOST_QUERIES = 4,
    LOT = 100,
};

struct stock {
    long total, used, price;
};

struct query {
    int kind;
    int price; /* of new stock, or 0 to withdraw some */
    long id;
};

/* The published low and high settings. */
static const struct contention {
    long queries, range_percent, booking_percent;
} settings[] = {{2, 90, 98}, {4, 60, 90}};

static long contention;
static long form = FERMATA_FORM_PLAIN;
static long relations = 16384;
static long tasks = 65536;

static struct fermata_rbtree *stocks[KINDS];
static struct fermata_rbtree *customers; /* id to a list, from kind and id to the price paid */

FERMATA_PURE static struct query query_at(const struct query *queries, long index)
{
    return queries[index];
}

FERMATA_SAFE static struct stock *find_stock(long kind, long id)
{
    return fermata_rbtree_find(stocks[kind], FERMATA_KEY(id)).value;
}

FERMATA_SAFE static void inserted(enum fermata_insertion insertion)
{
    expect(insertion == FERMATA_INSERTED, "there is enough memory");
}

FERMATA_SAFE static struct fermata_list *find_or_add_customer(long id)
{
    struct fermata_list *bookings = fermata_rbtree_find(customers, FERMATA_KEY(id)).value;

    if (!bookings) {
        bookings = fermata_list_create(NULL, (enum fermata_form)form);
        expect(bookings != NULL, "there is enough memory");
        inserted(fermata_rbtree_insert(customers, FERMATA_KEY(id), bookings));
    }
    return bookings;
}

FERMATA_SAFE static void reserve(long customer, long kind, long id)
{
    struct fermata_list *bookings = find_or_add_customer(customer);
    struct stock *stock = find_stock(kind, id);

    if (fermata_list_insert(bookings, FERMATA_KEY(id * KINDS + kind),
                            (void *)FERMATA_KEY(stock->price)) == FERMATA_INSERTED)
        stock->used++;
}

/* Of each kind, books the dearest item on offer. */
FERMATA_SAFE OUT_OF_LINE static void book(long customer, const struct query *queries, long count)
{
    for (long kind = 0; kind < KINDS; kind++) {
        long best_price = 0;
        long best = -1;

        for (long i = 0; i < count; i++) {
            struct query query = query_at(queries, i);
            const struct stock *stock = query.kind == kind ? find_stock(kind, query.id) : NULL;

            if (stock && stock->used < stock->total && stock->price > best_price) {
                best_price = stock->price;
                best = query.id;
            }
        }
        if (best >= 0)
            reserve(customer, kind, best);
    }
}

/* Returns the bill. */
FERMATA_SAFE OUT_OF_LINE static long check_out(long customer)
{
    struct fermata_list *bookings = fermata_rbtree_remove(customers, FERMATA_KEY(customer)).value;
    long bill = 0;

    if (!bookings)
        return 0;
    for (const struct fermata_entry *booking = fermata_list_first(bookings); booking;
         booking = fermata_entry_next(booking)) {
        intptr_t item = (intptr_t)fermata_entry_key(booking);

        find_stock(item % KINDS, item / KINDS)->used--;
        bill += (intptr_t)fermata_entry_value(booking);
    }
    fermata_list_destroy(bookings);
    return bill;
}

FERMATA_SAFE static void add_stock(long kind, long id, long amount, long price)
{
    struct stock *stock = find_stock(kind, id);

    if (stock) {
        stock->total += amount;
        stock->price = price;
    } else if ((stock = malloc(sizeof *stock))) {
        *stock = (struct stock){amount, 0, price};
        inserted(fermata_rbtree_insert(stocks[kind], FERMATA_KEY(id), stock));
    }
}

FERMATA_SAFE OUT_OF_LINE static void restock(const struct query *queries, long count)
{
    for (long i = 0; i < count; i++) {
        struct query query = query_at(queries, i);

        if (query.price > 0) {
            add_stock(query.kind, query.id, LOT, query.price);
            continue;
        }
        struct stock *stock = find_stock(query.kind, query.id);
        if (stock && stock->total - stock->used >= LOT && (stock->total -= LOT) == 0)
            free(fermata_rbtree_remove(stocks[query.kind], FERMATA_KEY(query.id)).value);
    }
}

OUT_OF_LINE static long run_task(long dice, long customer, const struct query *queries, long count)
{
    bool books = dice < settings[contention].booking_percent;

    __transaction_atomic {
        if (books)
            book(customer, queries, count);
        else if (dice % 2)
            return check_out(customer);
        else
            restock(queries, count);
        return 0;
    }
}

static int random_price(uint64_t *random)
{
    return 50 + 10 * (int)random_below(random, 5);
}

static void prepare_round(void)
{
    long *ids = allocate((size_t)relations, sizeof *ids);

    for (long id = 0; id < relations; id++)
        ids[id] = id;
    for (long kind = 0; kind < KINDS; kind++) {
        stocks[kind] = fermata_rbtree_create(NULL, (enum fermata_form)form);
        shuffle(ids, (size_t)relations, sizeof *ids);
        for (long i = 0; i < relations; i++)
            add_stock(kind, ids[i], LOT * (1 + random_below(&input_random, 5)),
                      random_price(&input_random));
    }
    customers = fermata_rbtree_create(NULL, (enum fermata_form)form);
    shuffle(ids, (size_t)relations, sizeof *ids);
    for (long i = 0; i < relations; i++)
        find_or_add_customer(ids[i]);
    free(ids);
}

static uint64_t work(struct worker *worker)
{
    const struct contention *setting = &settings[contention];
    long range = relations * setting->range_percent / 100;
    long own_tasks = share(tasks, worker->index + 1) - share(tasks, worker->index);
    uint64_t *random = &worker->random;

    for (long task = 0; task < own_tasks; task++) {
        struct query queries[MOST_QUERIES];
        long count = 1 + random_below(random, setting->queries);

        for (long i = 0; i < count; i++) {
            queries[i].kind = (int)random_below(random, KINDS);
            queries[i].price = random_below(random, 2) ? random_price(random) : 0;
            queries[i].id = random_below(random, range);
        }
        long customer = random_below(random, range);
        worker->tally += run_task(random_below(random, 100), customer, queries, count);
    }
    return (uint64_t)own_tasks;
}

static void check(void)
{
    expect(!fermata_rbtree_check(customers), "the customers form a red-black tree");
    for (long id = 0; id < relations; id++)
        check_out(id);
    expect(!fermata_rbtree_first(customers), "no customer has an unknown id");
    fermata_rbtree_destroy(customers);

    for (long kind = 0; kind < KINDS; kind++) {
        expect(!fermata_rbtree_check(stocks[kind]), "the stock forms a red-black tree");
        for (const struct fermata_entry *entry = fermata_rbtree_first(stocks[kind]); entry;
             entry = fermata_entry_next(entry)) {
            struct stock *stock = fermata_entry_value(entry);

            expect(stock->used == 0 && stock->total > 0, "the stock in use matches the bookings");
            free(stock);
        }
        fermata_rbtree_destroy(stocks[kind]);
    }
}

const struct workload workload = {
    .summary = "Reservations over four trees and a list for each customer.",
    .parameters = {{"contention", &contention, 0, 0, "low|high"},
                   FORM_PARAMETER(form),
                   {"relations", &relations, 2, 1 << 24, NULL},
                   {"tasks", &tasks, 1, 1 << 30, NULL}},
    .prepare_round = prepare_round,
    .work = work,
    .check = check,
};
