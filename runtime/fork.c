#include "runtime/fork.h"

#include "runtime/admission.h"
#include "runtime/report.h"
#include "runtime/serial.h"
#include "runtime/solo.h"

/*
 * A transaction that calls fork() is irrevocable and so already alone, unless it hides the call in
 * a pure function. The child of that one may see other transactions half done, and should exec.
 */
static void before_fork(void)
{
    struct fermata_thread *tx = fermata_self;

    if (tx == &fermata_no_thread)
        tx = fermata_thread_attach();
    if (tx->depth == 0)
        fermata_serial_enter(tx);
    fermata_threads_before_fork();
}

static void after_fork_in_parent(void)
{
    fermata_threads_after_fork(false);
    if (fermata_self->depth == 0)
        fermata_lock_release(fermata_self);
}

static void after_fork_in_child(void)
{
    struct fermata_thread *tx = fermata_self;

    fermata_threads_after_fork(true);
    fermata_solo_after_fork(tx);
    fermata_admission_after_fork(tx->seat);
    fermata_lock_after_fork(tx, !tx->speculative);
    if (tx->depth == 0)
        fermata_lock_release(tx);
}

void fermata_at_fork(void (*before)(void), void (*in_parent)(void), void (*in_child)(void))
{
    if (pthread_atfork(before, in_parent, in_child) != 0)
        fermata_fatal("out of memory: cannot register handlers for fork()");
}

void fermata_fork_start(void)
{
    fermata_at_fork(before_fork, after_fork_in_parent, after_fork_in_child);
}
