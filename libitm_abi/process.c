/* Setting up a process and its threads, and the queries that need no transaction. */
#include "libitm_abi/abi.h"

#include "backends/backends.h"
#include "libitm_abi/clones.h"
#include "libitm_abi/cxx_runtime.h"
#include "runtime/admission.h"
#include "runtime/fork.h"
#include "runtime/machine.h"
#include "runtime/privatization.h"
#include "runtime/report.h"

#include <errno.h>

static void start_process(void)
{
    fermata_machine_start();
    fermata_threads_start();
    fermata_admission_start();
    fermata_privatization_start();
    fermata_counters_start(fermata_backends_start());
    fermata_clones_start();
    /* Last, so that fork() first waits for the transactions, and only then takes their mutexes. */
    fermata_fork_start();
}

struct fermata_thread *fermata_abi_thread(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    if (fermata_self == &fermata_no_thread) {
        int saved_errno = errno;

        (void)pthread_once(&once, start_process);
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
