/* Ranges of the program's memory, and logs of them. */
#ifndef FERMATA_RUNTIME_RANGES_H
#define FERMATA_RUNTIME_RANGES_H

#include "runtime/log.h"

#include <stdint.h>

struct fermata_range {
    uintptr_t start, end;
};

ALWAYS_INLINE struct fermata_range fermata_range_of(const void *address, size_t size)
{
    return (struct fermata_range){(uintptr_t)address, (uintptr_t)address + size};
}

ALWAYS_INLINE bool fermata_ranges_overlap(struct fermata_range one, struct fermata_range other)
{
    return one.start < other.end && other.start < one.end;
}

/* The smallest range that holds both. */
ALWAYS_INLINE struct fermata_range fermata_hull(struct fermata_range one,
                                                struct fermata_range other)
{
    return (struct fermata_range){one.start < other.start ? one.start : other.start,
                                  one.end > other.end ? one.end : other.end};
}

bool fermata_ranges_make_room(struct fermata_log *log);

/* Makes the log cover the range too. False without memory. Repeats do not grow it for ever. */
ALWAYS_INLINE bool fermata_ranges_add(struct fermata_log *log, struct fermata_range range)
{
    if (!fermata_log_is_empty(log)) {
        struct fermata_range *last = (struct fermata_range *)fermata_log_end(log) - 1;

        if (range.start <= last->end && last->start <= range.end) {
            *last = fermata_hull(*last, range);
            return true;
        }
    }
    if (unlikely(!fermata_log_has_room(log, sizeof range)) && !fermata_ranges_make_room(log))
        return false;
    *(struct fermata_range *)fermata_log_bump(log, sizeof range) = range;
    return true;
}

/* Orders the ranges by address, and joins those that overlap or touch. */
void fermata_ranges_tidy(struct fermata_log *log);

#endif
