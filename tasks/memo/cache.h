/*
 * Each OS thread's entries: for each function, a bounded number of arguments with their traces.
 *
 * The least recently used makes way, but never one that the current transaction has used. A
 * transaction with more calls than entries would otherwise evict each just before its restart
 * needed it, and pay for recording them all.
 */
#ifndef FERMATA_TASKS_MEMO_CACHE_H
#define FERMATA_TASKS_MEMO_CACHE_H

#include "tasks/memo/trace.h"

#include <sys/queue.h>

/* A block that the call has allocated. */
struct fermata_own_block {
    char *start;
    size_t size;
    size_t fill; /* the offset of the last event that gave its contents, or 0 */
    bool freed;
};

struct fermata_entry {
    struct fermata_trace trace;
    size_t usable; /* the trace's length up to its return, or else its last checkpoint */

    /* While a call has it. */
    uint32_t depth; /* of the frame that the call is in; otherwise 0 */
    struct fermata_own_block *blocks;
    size_t block_count, block_capacity;
    struct fermata_picture *picture; /* if it has needed one to catch up */
    LIST_ENTRY(fermata_entry) among_busy;

    TAILQ_ENTRY(fermata_entry) by_use;
    LIST_ENTRY(fermata_entry) in_bucket;
    uint64_t hash, transaction, era;
    size_t size;
    char argument[];
};

/*
 * The entry for this argument, which may be new and empty, for the caller alone. Null if another
 * call has it, or there is no room. `enabled` says whether the function is to be memoized at all.
 */
struct fermata_entry *fermata_cache_acquire(fermata_function *function, const void *argument,
                                            size_t size, bool *enabled);

/* Keeps the usable part of the trace. */
void fermata_cache_release(struct fermata_entry *entry);

/* Releases the entries of the calls that a rollback of this frame abandons. */
void fermata_cache_release_within(uint32_t depth);

void fermata_cache_free(void);

#endif
