/* How lightweight threads and memoized calls join a transaction; see runtime/guest.h. */
#ifndef FERMATA_TASKS_GUEST_H
#define FERMATA_TASKS_GUEST_H

#pragma GCC visibility push(default)
#include <fermata/explicit.h>
#include <fermata/memo.h>
#include <fermata/threads.h>
#pragma GCC visibility pop

#include "runtime/guest.h"
#include "runtime/report.h"

#define PER_THREAD _Thread_local __attribute__((tls_model("initial-exec")))

typedef void fermata_function(void *argument);

struct fermata_visit {
    struct fermata_guest guest;
    struct fermata_counters *counters; /* null unless attached to a transaction */
    uint64_t transaction;              /* counts those that have ended */
    bool registered;                   /* for clearing up when the OS thread ends */
};

extern INTERNAL PER_THREAD struct fermata_visit fermata_visit;

/* Returns false outside a transaction. `call` is the public one, for messages. */
bool fermata_visit_begin(const char *call);

/* The version of the function that has barriers. Explicit code has only the one. */
fermata_function *fermata_instrumented_version(fermata_function *function, bool caller_is_compiled,
                                               const char *call);

/* Calls the program's function, and ends the program should anything unwind out of it. */
void fermata_invoke(fermata_function *function, void *argument);

ALWAYS_INLINE void fermata_check_copy_size(size_t size, const char *call)
{
    if (unlikely(size > FERMATA_MAX_COPY))
        fermata_fatal("%s was given %zu bytes, and the limit is %d; pass a pointer instead", call,
                      size, FERMATA_MAX_COPY);
}

/* The length of an array of max_align_t that holds `size` bytes. Never 0. */
ALWAYS_INLINE size_t fermata_copy_length(size_t size)
{
    return size / sizeof(max_align_t) + 1;
}

#endif
