#include "tasks/memo/trace.h"

#include <stdlib.h>
#include <string.h>

bool fermata_trace_make_room(struct fermata_trace *trace, size_t size)
{
    if (size <= trace->capacity - trace->size)
        return true;
    if (size > FERMATA_LONGEST_TRACE - trace->size)
        return false;

    /* By a quarter, because the slack is kept for as long as the entry. */
    size_t capacity = trace->size + size + trace->size / 4 + 256;
    if (capacity > FERMATA_LONGEST_TRACE)
        capacity = FERMATA_LONGEST_TRACE;

    char *bytes = realloc(trace->bytes, capacity);
    if (!bytes)
        return false;
    trace->bytes = bytes;
    trace->capacity = capacity;
    return true;
}

bool fermata_trace_append(struct fermata_trace *trace, const struct fermata_step *step)
{
    if (step->size > FERMATA_LONGEST_TRACE ||
        !fermata_trace_make_room(trace, fermata_event_length(step->size)))
        return false;

    struct fermata_event *event = fermata_event_at(trace, trace->size);
    *event = (struct fermata_event){step->kind, (uint32_t)step->size, step->address};
    memcpy(event->data, step->data, step->size);
    trace->size += fermata_event_length(step->size);
    return true;
}
