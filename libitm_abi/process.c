/* Setting up a process and its threads, and the queries that need no transaction. */
#include "libitm_abi/abi.h"

#include "backends/backends.h"
#include "libitm_abi/clones.h"
#include "libitm_abi/cxx_runtime.h"
#include "runtime/admission.h"
#include "runtime/fork.h"
#include "runtime/machine.h"
#include "runtime/marker.h"
#include "runtime/privatization.h"
#include "runtime/profile/profile.h"
#include "runtime/report.h"
#include "runtime/stats_file.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

static struct {
    /* Held across fork() until the runtime has started. Another fork handler may still start it. */
    pthread_mutex_t mutex;
    bool started;
    bool handles_fork;
    _Atomic pid_t forking; /* the parent, from our first fork handler to our last; otherwise 0 */
} process = {.mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP};

static _Thread_local struct {
    bool under_way, in_transaction;
} own_fork __attribute__((tls_model("initial-exec")));

static void before_fork(void)
{
    pthread_mutex_lock(&process.mutex);
    own_fork.in_transaction = process.started;
    if (own_fork.in_transaction) {
        pthread_mutex_unlock(&process.mutex);
        fermata_fork_begin(fermata_abi_thread());
    }
    own_fork.under_way = true;
    atomic_store_explicit(&process.forking, getpid(), memory_order_relaxed);
}

static void note_end_of_fork(void)
{
    own_fork.under_way = false;
    /* Pairs with fermata_abi_mind_fork(). */
    atomic_store_explicit(&process.forking, 0, memory_order_release);
}

static void after_fork_in_parent(void)
{
    note_end_of_fork();
    if (own_fork.in_transaction)
        fermata_fork_end(fermata_self);
    else
        pthread_mutex_unlock(&process.mutex);
}

static void renew_mutexes(void)
{
    process.mutex = (pthread_mutex_t)PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    fermata_clones_after_fork();
}

static void after_fork_in_child(void)
{
    renew_mutexes();
    if (own_fork.in_transaction) {
        fermata_fork_reset(fermata_self);
        fermata_backends_after_fork();
    }
    note_end_of_fork();
    if (own_fork.in_transaction)
        fermata_fork_end(fermata_self);
}

static bool is_child_before_reset(void)
{
    pid_t parent = atomic_load_explicit(&process.forking, memory_order_acquire);

    return parent != 0 && parent != getpid();
}

/* A thread that such a handler has started must wait, or the reset would forget it. */
void fermata_abi_mind_fork(void)
{
    while (!own_fork.under_way && is_child_before_reset())
        fermata_nap(100 * MICROSECOND);
    if (own_fork.under_way && is_child_before_reset())
        renew_mutexes();
}

/*
 * Handlers that are registered later prepare earlier. So this comes before the program's own, whose
 * mutexes a thread may hold as it begins a transaction, and after those of a replacement malloc(),
 * whose mutexes a transaction may need in order to end.
 */
__attribute__((constructor(101))) static void handle_fork(void)
{
    if (process.handles_fork)
        return;
    process.handles_fork = true;

    void *volatile first_allocation = malloc(1);
    free(first_allocation);
    if (pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child) != 0)
        fermata_fatal("out of memory: cannot register handlers for fork()");
}

static void start_process(void)
{
    fermata_abi_mind_fork();
    pthread_mutex_lock(&process.mutex);
    if (!process.started) {
        handle_fork(); /* another object's constructor may run a transaction before ours has run */
        fermata_machine_start();
        fermata_threads_start();
        fermata_admission_start();
        fermata_privatization_start();
        fermata_backends_start();
        fermata_stats_file_start();
        fermata_profile_start();
        fermata_marker_remove();
        process.started = true;
    }
    pthread_mutex_unlock(&process.mutex);
}

void fermata_abi_start(void)
{
    int saved_errno = errno;

    if (fermata_self == &fermata_no_thread)
        start_process();
    errno = saved_errno;
}

struct fermata_thread *fermata_abi_thread(void)
{
    if (fermata_self == &fermata_no_thread) {
        int saved_errno = errno;

        start_process(); /* always, so that a new thread waits out a fork that holds the mutex */
        fermata_cxx_track_uncaught(fermata_thread_attach());
        errno = saved_errno;
    }
    return fermata_self;
}

struct fermata_thread *fermata_abi_transaction(const char *call)
{
    if (fermata_self->depth == 0)
        fermata_fatal("%s outside a transaction", call);
    return fermata_self;
}

int _ITM_initializeProcess(void)
{
    return _ITM_initializeThread();
}

int _ITM_initializeThread(void)
{
    (void)fermata_abi_thread();
    return 0;
}

void _ITM_finalizeThread(void)
{
    if (fermata_self->depth > 0)
        fermata_fatal("a thread or the process was finalised inside a transaction");
    if (fermata_self != &fermata_no_thread)
        fermata_thread_detach(fermata_self);
}

void _ITM_finalizeProcess(void)
{
    _ITM_finalizeThread();
}

int _ITM_getThreadnum(void)
{
    return fermata_abi_thread()->number;
}

const char *_ITM_libraryVersion(void)
{
    return "Fermata " FERMATA_VERSION " (TM ABI 0.90)";
}

int _ITM_versionCompatible(int version)
{
    return version == _ITM_VERSION_NO;
}

void _ITM_error(const _ITM_srcLocation *location, int code)
{
    fermata_fatal("the program reported transaction error %d at %s", code,
                  location && location->psource ? location->psource : "an unknown location");
}
