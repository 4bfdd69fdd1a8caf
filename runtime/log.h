/* A growable array with a bump pointer. A zeroed one is empty and owns no memory. */
#ifndef FERMATA_RUNTIME_LOG_H
#define FERMATA_RUNTIME_LOG_H

#include "runtime/compiler.h"

#include <stdbool.h>
#include <stddef.h>

struct fermata_log {
    char *next;
    char *end;
    char *base;
};

/* The capacity that no log passes. It is a variable only so that tests can reach it. */
#define FERMATA_LOG_LIMIT ((size_t)32 << 30)
extern INTERNAL size_t fermata_log_limit;

/* Doubles the log, with room for at least `size` more bytes. Entries move, unless it fails. */
bool fermata_log_try_grow(struct fermata_log *log, size_t size);

/* The same, or ends the program. shortage.h has a way out for most logs. */
void fermata_log_grow(struct fermata_log *log, size_t size);

/* Gives an empty log exactly this capacity. Its memory is kept only if that fails. */
bool fermata_log_try_reserve(struct fermata_log *log, size_t capacity);

/* Empties the log and gives its memory back. */
void fermata_log_free(struct fermata_log *log);

/* Whether the log is empty, and too large to keep for good. */
bool fermata_log_is_oversized(const struct fermata_log *log);

ALWAYS_INLINE size_t fermata_log_size(const struct fermata_log *log)
{
    return (size_t)(log->next - log->base);
}

ALWAYS_INLINE size_t fermata_log_capacity(const struct fermata_log *log)
{
    return (size_t)(log->end - log->base);
}

ALWAYS_INLINE bool fermata_log_is_empty(const struct fermata_log *log)
{
    return log->next == log->base;
}

/* For logs whose entries all have one size: the capacity is always a multiple of it. */
ALWAYS_INLINE bool fermata_log_is_full(const struct fermata_log *log)
{
    return log->next == log->end;
}

ALWAYS_INLINE bool fermata_log_has_room(const struct fermata_log *log, size_t size)
{
    return (size_t)(log->end - log->next) >= size;
}

/* The entry at a byte offset, such as an earlier fermata_log_size(). */
ALWAYS_INLINE void *fermata_log_at(const struct fermata_log *log, size_t offset)
{
    return log->base + offset;
}

ALWAYS_INLINE void *fermata_log_begin(const struct fermata_log *log)
{
    return log->base;
}

ALWAYS_INLINE void *fermata_log_end(const struct fermata_log *log)
{
    return log->next;
}

ALWAYS_INLINE void fermata_log_truncate(struct fermata_log *log, size_t size)
{
    log->next = log->base + size;
}

/* Appends an entry for which the caller knows there is room. */
ALWAYS_INLINE void *fermata_log_bump(struct fermata_log *log, size_t size)
{
    void *entry = log->next;

    log->next += size;
    return entry;
}

ALWAYS_INLINE void *fermata_log_push(struct fermata_log *log, size_t size)
{
    if (unlikely(!fermata_log_has_room(log, size)))
        fermata_log_grow(log, size);
    return fermata_log_bump(log, size);
}

/* Removes the last entry, which stays readable until the next push. */
ALWAYS_INLINE void *fermata_log_pop(struct fermata_log *log, size_t size)
{
    log->next -= size;
    return log->next;
}

/*
 * Moves the entries out, for a caller that walks them while calling code that may start another
 * transaction. fermata_log_give_back() then lets the log reuse their memory.
 */
struct fermata_log fermata_log_take(struct fermata_log *log);
void fermata_log_give_back(struct fermata_log *log, struct fermata_log taken);

#endif
