/* Growable bytes for output that is put off. A zeroed buffer is empty. */
#ifndef FERMATA_TASKS_ORDERED_BUFFER_H
#define FERMATA_TASKS_ORDERED_BUFFER_H

#include <stdbool.h>
#include <stddef.h>

struct fermata_buffer {
    char *bytes;
    size_t size, capacity;
};

/*
 * Makes room for `more` bytes at the end, and returns them without counting them in. Null if memory
 * is short, or a task that runs early would pass its limit: it must then wait for its turn.
 */
char *fermata_buffer_reserve(struct fermata_buffer *buffer, size_t more);

bool fermata_buffer_append(struct fermata_buffer *buffer, const void *bytes, size_t size);

#endif
