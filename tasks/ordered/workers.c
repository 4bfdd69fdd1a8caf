#include "tasks/ordered/workers.h"

#include "tasks/ordered/settings.h"
#include "tasks/ordered/signals.h"

#include <errno.h>
#include <signal.h>

/* Longer than the owner's batches, and than the gap between two loops that follow each other. */
#define SPIN_BEFORE_SLEEP (200 * MICROSECOND)
#define SLEEP_BEFORE_ENDING (500 * MILLISECOND)

enum {
    STACK_SIZE = 8 << 20,
    GUARD_SIZE = 128 << 20, /* a large frame steps over a small one; it costs only addresses */
    SIGNAL_STACK_SIZE = 256 << 10, /* the handler needs one to catch an overflow */
    THREADS_PER_WORKER = 2,
};

static struct {
    ISOLATED _Atomic int awake; /* or called, less the cores that are lent */
    ISOLATED pthread_mutex_t mutex;
    pthread_cond_t called;
    unsigned threads, sleepers, calls;
} workers = {.mutex = PTHREAD_MUTEX_INITIALIZER, .called = PTHREAD_COND_INITIALIZER};

static void run_tasks(void *argument)
{
    struct fermata_offer *offer = argument;
    struct fermata_buffer *effects = &fermata_runner()->effects;
    fermata_step_function *clone = offer->clone;
    void *context = offer->context;

    for (size_t index = offer->first, end = offer->end; index < end; index++) {
        effects->size = 0;
        offer->started++;
        fermata_rehearsal_unshield();
        bool goes_on = clone(index, context);
        fermata_rehearsal_shield();
        fermata_dynamic_tls_avoid(&fermata_runner()->dynamic_tls);
        if (!fermata_ambience_holds(&offer->ambience))
            fermata_rehearsal_abandon(); /* a replay would not pass the change on */
        if (!goes_on)
            atomic_store_explicit(&offer->last, index, memory_order_relaxed);
        fermata_rehearsal_seal(effects->bytes, effects->size);
        offer->sealed++;
        if (!goes_on || atomic_load_explicit(&offer->wanted, memory_order_relaxed))
            return;
    }
}

static void rehearse(struct fermata_runner *runner, struct fermata_offer *offer)
{
    uint64_t began = fermata_now();

    fermata_ambience_set(&offer->ambience);
    runner->rehearsing = offer;
    runner->depth = offer->depth;
    runner->surplus = 0;
    runner->next_check = began;

    bool abandoned = !fermata_rehearse(&offer->transcript, run_tasks, offer);
    runner->rehearsing = NULL;
    runner->outermost = runner->innermost = NULL;
    if (abandoned || runner->parked > 0)
        fermata_offers_retract_all(runner);
    (void)uselocale(LC_GLOBAL_LOCALE);

    int64_t time = (int64_t)(fermata_now() - began) + runner->surplus;
    offer->time = time > 0 ? (uint64_t)time : 0;
    fermata_offer_finish(offer, abandoned);
}

static int spare_cores(int awake)
{
    return (int)fermata_helpers() - awake;
}

static void work_while_needed(struct fermata_runner *runner)
{
    fermata_signals_open();
    while (spare_cores(atomic_load_explicit(&workers.awake, memory_order_relaxed)) >= 0 &&
           fermata_offers_are_queued(SPIN_BEFORE_SLEEP)) {
        struct fermata_offer *offer = fermata_offer_take();

        if (offer)
            rehearse(runner, offer);
    }
    fermata_signals_close();
}

static void give_up_core(void)
{
    /* Pairs with fermata_offer_queue(). */
    atomic_fetch_sub_explicit(&workers.awake, 1, memory_order_seq_cst);
    fermata_workers_rouse();
}

/* Returns with a core, or false if the thread is to end. */
static bool sleep_until_called(void)
{
    uint64_t end = fermata_now() + SLEEP_BEFORE_ENDING;
    struct timespec deadline = {(time_t)(end / SECOND), (long)(end % SECOND)};

    pthread_mutex_lock(&workers.mutex);
    workers.sleepers++;
    pthread_mutex_unlock(&workers.mutex);
    give_up_core();

    pthread_mutex_lock(&workers.mutex);
    while (workers.calls == 0 &&
           pthread_cond_clockwait(&workers.called, &workers.mutex, CLOCK_MONOTONIC, &deadline) == 0)
        continue;

    bool called = workers.calls > 0;
    workers.sleepers--;
    workers.calls -= called;
    workers.threads -= !called;
    pthread_mutex_unlock(&workers.mutex);
    return called;
}

static void *worker_main(void *unused)
{
    char signal_stack[SIGNAL_STACK_SIZE];
    struct fermata_runner *runner = fermata_runner();

    (void)pthread_setname_np(pthread_self(), "fermata-worker");
    (void)sigaltstack(&(stack_t){.ss_sp = signal_stack, .ss_size = SIGNAL_STACK_SIZE}, NULL);
    do
        work_while_needed(runner);
    while (sleep_until_called());
    (void)sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL);
    return unused;
}

/*
 * It starts with all signals blocked, so that none of the program's is handled on it. If it cannot
 * start, the owners run their offers themselves.
 */
static bool start_worker(void)
{
    int saved_errno = errno;
    pthread_attr_t attributes;
    pthread_t thread;
    sigset_t all;

    sigfillset(&all);
    if (pthread_attr_init(&attributes) != 0)
        return false;

    bool created = pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED) == 0 &&
                   pthread_attr_setstacksize(&attributes, STACK_SIZE) == 0 &&
                   pthread_attr_setguardsize(&attributes, GUARD_SIZE) == 0 &&
                   pthread_attr_setsigmask_np(&attributes, &all) == 0 &&
                   pthread_create(&thread, &attributes, worker_main, NULL) == 0;
    pthread_attr_destroy(&attributes);
    errno = saved_errno;
    return created;
}

static bool call_worker(void)
{
    bool called = true;

    pthread_mutex_lock(&workers.mutex);
    if (workers.sleepers > workers.calls) {
        workers.calls++;
        pthread_cond_signal(&workers.called);
    } else {
        called = workers.threads < THREADS_PER_WORKER * (fermata_helpers() + 1) && start_worker();
        workers.threads += called;
    }
    pthread_mutex_unlock(&workers.mutex);
    return called;
}

void fermata_workers_rouse(void)
{
    int awake = atomic_load_explicit(&workers.awake, memory_order_seq_cst);

    while (spare_cores(awake) > 0 && fermata_offers_are_queued(0)) {
        if (atomic_compare_exchange_weak_explicit(&workers.awake, &awake, awake + 1,
                                                  memory_order_seq_cst, memory_order_seq_cst)) {
            if (!call_worker())
                atomic_fetch_sub_explicit(&workers.awake, 1, memory_order_relaxed);
            return;
        }
    }
}

void fermata_workers_lend_core(struct fermata_offer *offer, uint64_t nanoseconds)
{
    give_up_core();
    fermata_offer_sleep(offer, nanoseconds);
    atomic_fetch_add_explicit(&workers.awake, 1, memory_order_relaxed);
}

void fermata_workers_after_fork(void)
{
    atomic_store_explicit(&workers.awake, 0, memory_order_relaxed);
    pthread_mutex_init(&workers.mutex, NULL);
    pthread_cond_init(&workers.called, NULL);
    workers.threads = workers.sleepers = workers.calls = 0;
}
