#include "tasks/ordered/buffer.h"

#include "tasks/ordered/runner.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
    FIRST_CAPACITY = 256,
    MOST_IN_A_REHEARSAL = 1 << 20,
};

char *fermata_buffer_reserve(struct fermata_buffer *buffer, size_t more)
{
    if (buffer->bytes && more <= buffer->capacity - buffer->size)
        return buffer->bytes + buffer->size;

    struct fermata_runner *runner = fermata_runner();
    size_t most = runner->rehearsing ? MOST_IN_A_REHEARSAL : SIZE_MAX / 4;
    if (more > most || buffer->size + more > most)
        return NULL;

    size_t capacity = 2 * (buffer->size + more) + FIRST_CAPACITY;
    int saved_errno = errno;

    fermata_runner_shield(runner);
    char *bytes = realloc(buffer->bytes, capacity);
    if (bytes)
        *buffer = (struct fermata_buffer){bytes, buffer->size, capacity};
    fermata_runner_unshield(runner);
    errno = saved_errno;
    return bytes ? bytes + buffer->size : NULL;
}

bool fermata_buffer_append(struct fermata_buffer *buffer, const void *bytes, size_t size)
{
    char *place = fermata_buffer_reserve(buffer, size);

    if (!place)
        return false;
    memcpy(place, bytes, size);
    buffer->size += size;
    return true;
}
