#include "tasks/ordered/runner.h"

#include "tasks/ordered/offer.h"
#include "tasks/ordered/settings.h"
#include "tasks/ordered/signals.h"
#include "tasks/ordered/workers.h"

#include <errno.h>
#include <stdlib.h>

_Thread_local struct fermata_runner *fermata_own_runner __attribute__((tls_model("initial-exec")));

static pthread_key_t key;

static void thread_ended(void *value)
{
    struct fermata_runner *runner = value;

    fermata_own_runner = NULL;
    free(runner->effects.bytes);
    free(runner->format.bytes);
    free(runner->string.bytes);
    free(runner->text.bytes);
    free(runner);
}

/*
 * No lock is taken before the fork: the runtime's handler then waits for the earliest task, which
 * may need that lock in order to end.
 */
static void after_fork_in_child(void)
{
    const struct fermata_runner *runner = fermata_own_runner;

    fermata_workers_after_fork();
    fermata_offers_after_fork(runner);
    fermata_signals_after_fork(runner && runner->guards_signals);
}

static void start_process(void)
{
    if (pthread_key_create(&key, thread_ended) != 0 ||
        pthread_atfork(NULL, NULL, after_fork_in_child) != 0)
        fermata_fatal("cannot set up ordered tasks: out of memory or of thread-specific keys");
}

/* pthread_atfork() would block on a fork() that is itself waiting for the caller's transaction. */
__attribute__((constructor)) static void start_process_once(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    (void)pthread_once(&once, start_process);
}

struct fermata_runner *fermata_runner_create(void)
{
    int saved_errno = errno;
    struct fermata_runner *runner = calloc(1, sizeof *runner);

    start_process_once();
    fermata_ordered_settings_start();
    if (!runner || pthread_setspecific(key, runner) != 0)
        fermata_fatal("out of memory: cannot set up a thread for ordered tasks");
    errno = saved_errno;
    return fermata_own_runner = runner;
}
