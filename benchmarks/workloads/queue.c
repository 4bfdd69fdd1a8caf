/* A bounded queue that blocks, by retry or by a mutex and two condition variables. */
#include "benchmarks/harness.h"

#include <fermata/retry.h>

#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

enum {
    MOST_CAPACITY = 4096,
    IDLE_WAITERS = 8,
};

static long with_condvar;
static long capacity = 64;
static long items = 20000;
static long idle_ms;

static _Alignas(128) struct {
    long first, count;
    long slots[MOST_CAPACITY];
} queue;

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t has_room = PTHREAD_COND_INITIALIZER;
static pthread_cond_t has_items = PTHREAD_COND_INITIALIZER;

FERMATA_SAFE static void push(long item, long size)
{
    queue.slots[(queue.first + queue.count++) % size] = item;
}

FERMATA_SAFE static long pop(long size)
{
    long item = queue.slots[queue.first];

    queue.first = (queue.first + 1) % size;
    queue.count--;
    return item;
}

OUT_OF_LINE static void put_atomically(long item, long size)
{
    __transaction_atomic {
        if (queue.count == size)
            fermata_retry();
        push(item, size);
    }
}

OUT_OF_LINE static long take_atomically(long size)
{
    __transaction_atomic {
        if (queue.count == 0)
            fermata_retry();
        return pop(size);
    }
}

static void put_locked(long item, long size)
{
    pthread_mutex_lock(&mutex);
    while (queue.count == size)
        pthread_cond_wait(&has_room, &mutex);
    push(item, size);
    pthread_mutex_unlock(&mutex);
    pthread_cond_signal(&has_items);
}

static long take_locked(long size)
{
    pthread_mutex_lock(&mutex);
    while (queue.count == 0)
        pthread_cond_wait(&has_items, &mutex);

    long item = pop(size);
    pthread_mutex_unlock(&mutex);
    pthread_cond_signal(&has_room);
    return item;
}

static long take(void)
{
    return with_condvar ? take_locked(capacity) : take_atomically(capacity);
}

static void setup(void)
{
    expect(worker_count % 2 == 0, "there are as many consumers as producers");
}

static void prepare_round(void)
{
}

/* Each even worker puts as many items as the odd one after it takes. */
static uint64_t work(struct worker *worker)
{
    long count = items * 2 / (long)worker_count;

    for (long item = 1; item <= count; item++) {
        if (worker->index % 2 == 1) {
            worker->tally -= take();
        } else {
            (with_condvar ? put_locked : put_atomically)(item, capacity);
            worker->tally += item;
        }
    }
    return worker->index % 2 * (uint64_t)count;
}

static void check(void)
{
    expect(queue.count == 0 && sum_of_tallies() == 0, "what was put was taken");
}

static void *wait_for_ever(void *unused)
{
    (void)take();
    return unused;
}

static double cpu_seconds(const clockid_t *clocks)
{
    double sum = 0;

    for (int i = 0; i < IDLE_WAITERS; i++) {
        struct timespec used;

        expect(clock_gettime(clocks[i], &used) == 0, "a waiter is still waiting");
        sum += (double)used.tv_sec + (double)used.tv_nsec * 1e-9;
    }
    return sum;
}

static void report(void)
{
    clockid_t clocks[IDLE_WAITERS];

    if (idle_ms == 0)
        return;
    for (int i = 0; i < IDLE_WAITERS; i++) {
        pthread_t thread;

        expect(pthread_create(&thread, NULL, wait_for_ever, NULL) == 0 &&
                   pthread_getcpuclockid(thread, &clocks[i]) == 0,
               "the system allows the waiters");
    }
    usleep(20000);

    double before = cpu_seconds(clocks);
    usleep((useconds_t)idle_ms * 1000);
    printf(", \"idle_cpu_share\": %.6f", (cpu_seconds(clocks) - before) * 1000 / (double)idle_ms);
}

const struct workload workload = {
    .summary = "Half the threads put items in a bounded queue, and half take them.",
    .parameters = {{"with", &with_condvar, 0, 0, "retry|condvar"},
                   {"capacity", &capacity, 1, MOST_CAPACITY, NULL},
                   {"items", &items, 1, 100000000, NULL},
                   {"idle-ms", &idle_ms, 0, 60000, NULL}},
    .setup = setup,
    .prepare_round = prepare_round,
    .work = work,
    .check = check,
    .report = report,
};
