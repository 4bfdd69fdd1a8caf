#include "runtime/ranges.h"

#include <stdlib.h>

typedef struct fermata_range range_t;

enum {
    TIDY_FROM_BYTES = 16 << 10
};

static int by_start(const void *one, const void *other)
{
    uintptr_t first = ((const range_t *)one)->start;
    uintptr_t second = ((const range_t *)other)->start;

    return (first > second) - (first < second);
}

void fermata_ranges_tidy(struct fermata_log *log)
{
    range_t *first = fermata_log_begin(log);
    size_t count = fermata_log_size(log) / sizeof *first;
    size_t last = 0;

    if (count < 2)
        return;
    qsort(first, count, sizeof *first, by_start);
    for (size_t i = 1; i < count; i++) {
        if (first[i].start <= first[last].end)
            first[last] = fermata_hull(first[last], first[i]);
        else
            first[++last] = first[i];
    }
    fermata_log_truncate(log, (last + 1) * sizeof *first);
}

bool fermata_ranges_make_room(struct fermata_log *log)
{
    if (fermata_log_size(log) >= TIDY_FROM_BYTES)
        fermata_ranges_tidy(log);
    return 2 * fermata_log_size(log) < fermata_log_capacity(log) ||
           fermata_log_try_grow(log, sizeof(range_t));
}
