/* The steps of one call, in order. A zeroed trace is empty and owns no memory. */
#ifndef FERMATA_TASKS_MEMO_TRACE_H
#define FERMATA_TASKS_MEMO_TRACE_H

#include "tasks/step.h"

#define FERMATA_LONGEST_TRACE ((size_t)1 << 20)

/* A run of word reads is one event, whose data is an array of struct fermata_guest_word. */
struct fermata_event {
    enum fermata_step_kind kind;
    uint32_t size;
    const void *address;
    uint64_t data[];
};

struct fermata_trace {
    char *bytes;
    size_t size, capacity;
};

ALWAYS_INLINE struct fermata_event *fermata_event_at(const struct fermata_trace *trace,
                                                     size_t offset)
{
    return (struct fermata_event *)(trace->bytes + offset);
}

ALWAYS_INLINE size_t fermata_event_length(size_t data_size)
{
    return sizeof(struct fermata_event) + (data_size + 7) / 8 * 8;
}

ALWAYS_INLINE size_t fermata_event_after(const struct fermata_trace *trace, size_t offset)
{
    return offset + fermata_event_length(fermata_event_at(trace, offset)->size);
}

/* These two may move the events, and return false if the trace is too long or memory is short. */
bool fermata_trace_make_room(struct fermata_trace *trace, size_t size);
bool fermata_trace_append(struct fermata_trace *trace, const struct fermata_step *step);

#endif
