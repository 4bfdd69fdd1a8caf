#include "runtime/log.h"

#include "runtime/rehearsal.h"
#include "runtime/report.h"
#include "runtime/thread.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    FIRST_ENTRIES = 32,
    FIRST_BYTES = 16 << 10, /* when FIRST_ENTRIES would take more */
    LARGEST_KEPT = 1 << 20,
    FEWEST_FOR_HUGE_PAGES = 4 << 20,
};

size_t fermata_log_limit = FERMATA_LOG_LIMIT;

/* Such a log is freed after each use, and faulting it in by small pages costs more than filling it.
 */
static void ask_for_huge_pages(char *base, size_t size)
{
    size_t offset = (uintptr_t)base % (size_t)getpagesize();

    (void)madvise(base - offset, size + offset, MADV_HUGEPAGE);
}

static bool resize(struct fermata_log *log, size_t capacity)
{
    size_t used = fermata_log_size(log);
    int saved_errno = errno;
    char *base = capacity <= fermata_log_limit ? realloc(log->base, capacity) : NULL;

    if (base && capacity >= FEWEST_FOR_HUGE_PAGES)
        ask_for_huge_pages(base, capacity);
    errno = saved_errno;
    if (!base)
        return false;

    *log = (struct fermata_log){.next = base + used, .end = base + capacity, .base = base};
    if (capacity > LARGEST_KEPT)
        fermata_request_upkeep(fermata_self);
    return true;
}

static size_t next_capacity(const struct fermata_log *log, size_t size)
{
    size_t used = fermata_log_size(log);
    size_t capacity = 2 * fermata_log_capacity(log);

    if (capacity == 0)
        capacity = size < FIRST_BYTES / FIRST_ENTRIES ? FIRST_ENTRIES * size : FIRST_BYTES;
    return capacity < used + size ? used + size : capacity;
}

bool fermata_log_try_grow(struct fermata_log *log, size_t size)
{
    size_t capacity = next_capacity(log, size);

    if (capacity > FERMATA_REHEARSAL_LOG_LIMIT)
        fermata_needs_turn(fermata_self);
    fermata_shield(fermata_self);
    bool grown = resize(log, capacity);
    fermata_unshield(fermata_self);
    return grown;
}

void fermata_log_grow(struct fermata_log *log, size_t size)
{
    size_t capacity = next_capacity(log, size);

    if (capacity > fermata_log_limit)
        fermata_fatal(
            "a transaction is too large: one of its logs would pass the limit of %zu bytes",
            fermata_log_limit);
    if (!fermata_log_try_grow(log, size))
        fermata_fatal("out of memory: cannot grow a transaction's log to %zu bytes", capacity);
}

bool fermata_log_try_reserve(struct fermata_log *log, size_t capacity)
{
    struct fermata_log fresh = {0};

    fermata_shield(fermata_self);
    bool reserved = resize(&fresh, capacity);
    if (reserved) {
        fermata_log_free(log);
        *log = fresh;
    }
    fermata_unshield(fermata_self);
    return reserved;
}

void fermata_log_free(struct fermata_log *log)
{
    free(log->base);
    *log = (struct fermata_log){0};
}

bool fermata_log_is_oversized(const struct fermata_log *log)
{
    return fermata_log_is_empty(log) && fermata_log_capacity(log) > LARGEST_KEPT;
}

struct fermata_log fermata_log_take(struct fermata_log *log)
{
    struct fermata_log taken = *log;

    *log = (struct fermata_log){0};
    return taken;
}

void fermata_log_give_back(struct fermata_log *log, struct fermata_log taken)
{
    if (log->base) {
        fermata_log_free(&taken);
    } else {
        *log = taken;
        fermata_log_truncate(log, 0);
    }
}
