#include "runtime/thread.h"

#include "runtime/blocks.h"
#include "runtime/global_lock.h"
#include "runtime/privatization.h"
#include "runtime/report.h"
#include "runtime/seat.h"
#include "runtime/serial.h"
#include "runtime/solo.h"

#include <stdlib.h>
#include <string.h>

struct fermata_thread fermata_no_thread = {.backend = &fermata_serial};

_Thread_local struct fermata_thread *fermata_self __attribute__((tls_model("initial-exec"))) =
    &fermata_no_thread;

static struct {
    pthread_mutex_t mutex;
    pthread_key_t key;
    struct fermata_thread *_Atomic newest;
    struct fermata_thread *unused;
} threads = {.mutex = PTHREAD_MUTEX_INITIALIZER};

/* Every log of a descriptor, by offset. */
#define LOG(member) offsetof(struct fermata_thread, member)
static const size_t logs[] = {
    LOG(reads),
    LOG(locks),
    LOG(undo),
    LOG(undo_bytes),
    LOG(redo.entries),
    LOG(redo.buckets),
    LOG(redo.saves),
    LOG(nested),
    LOG(blocks),
    LOG(actions),
    LOG(exceptions),
    LOG(retired),
    LOG(ripening),
    LOG(witnesses),
    LOG(watch.reads),
    LOG(watch.nodes),
    LOG(updates.entries),
    LOG(updates.operands),
    LOG(updates.operand_copy),
    LOG(ranges),
    LOG(copy),
};

static struct fermata_log *log_of(struct fermata_thread *tx, size_t index)
{
    return (struct fermata_log *)((char *)tx + logs[index]);
}

bool fermata_has_oversized_logs(struct fermata_thread *tx)
{
    for (size_t i = 0; i < COUNT_OF(logs); i++)
        if (fermata_log_is_oversized(log_of(tx, i)))
            return true;
    return false;
}

void fermata_free_oversized_logs(struct fermata_thread *tx)
{
    for (size_t i = 0; i < COUNT_OF(logs); i++)
        if (fermata_log_is_oversized(log_of(tx, i)))
            fermata_log_free(log_of(tx, i));
}

static void find_cpu_clock(struct fermata_thread *tx)
{
    clockid_t clock = 0;

    (void)pthread_getcpuclockid(pthread_self(), &clock);
    atomic_store_explicit(&tx->cpu_clock, clock, memory_order_relaxed);
}

static void thread_ended(void *descriptor)
{
    struct fermata_thread *tx = descriptor;

    if (tx->depth > 0)
        fermata_fatal("a thread ended inside a transaction");
    fermata_thread_detach(tx);
}

void fermata_threads_start(void)
{
    int error = pthread_key_create(&threads.key, thread_ended);

    if (error)
        fermata_fatal("cannot create a thread-specific key: %s", strerror(error));
}

struct fermata_thread *fermata_first_thread(void)
{
    /* Pairs with the release in new_descriptor(). */
    return atomic_load_explicit(&threads.newest, memory_order_acquire);
}

static struct fermata_thread *new_descriptor(void)
{
    struct fermata_thread *tx = aligned_alloc(_Alignof(struct fermata_thread), sizeof *tx);

    if (!tx)
        fermata_fatal("out of memory: cannot allocate a thread's descriptor");
    memset(tx, 0, sizeof *tx);
    tx->older = fermata_first_thread();
    tx->number = tx->older ? tx->older->number + 1 : 0;
    tx->random = (uint64_t)(tx->number + 1) * UINT64_C(0x9e3779b97f4a7c15);
    tx->backend = &fermata_serial;
    tx->usual_seat = &fermata_seats[0];
    atomic_store_explicit(&threads.newest, tx, memory_order_release);
    return tx;
}

struct fermata_thread *fermata_thread_attach(void)
{
    pthread_mutex_lock(&threads.mutex);
    struct fermata_thread *tx = threads.unused;
    if (tx)
        threads.unused = tx->next_unused;
    else
        tx = new_descriptor();
    pthread_mutex_unlock(&threads.mutex);

    if (pthread_setspecific(threads.key, tx) != 0)
        fermata_fatal("out of memory: cannot register a thread's descriptor");
    find_cpu_clock(tx);
    fermata_solo_join();
    fermata_self = tx;
    return tx;
}

void fermata_thread_detach(struct fermata_thread *tx)
{
    fermata_harvest_blocks(tx);
    fermata_blocks_flush(tx);
    fermata_lease_surrender(tx);
    fermata_solo_part(tx);
    fermata_self = &fermata_no_thread;
    (void)pthread_setspecific(threads.key, NULL);

    for (size_t i = 0; i < COUNT_OF(logs); i++)
        fermata_log_free(log_of(tx, i));
    memset(&tx->stack, 0, sizeof tx->stack);
    free(tx->clones);
    tx->clones = NULL;
    tx->uncaught_exceptions = NULL;
    tx->violation = NULL;

    pthread_mutex_lock(&threads.mutex);
    tx->next_unused = threads.unused;
    threads.unused = tx;
    pthread_mutex_unlock(&threads.mutex);
}

/* The other threads' descriptors stay out of use: they stopped at arbitrary points. */
void fermata_threads_after_fork(void)
{
    find_cpu_clock(fermata_self);
    pthread_mutex_init(&threads.mutex, NULL); /* each list changes with a single store */
    for (struct fermata_thread *tx = fermata_first_thread(); tx; tx = tx->older) {
        memset(&tx->counters, 0, sizeof tx->counters);
        tx->last_upkeep.commits = 0;
        fermata_request_upkeep(tx);
    }
    fermata_reset_figures();
}
