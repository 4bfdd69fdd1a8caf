/* What a trace says of memory up to some point: the bytes that it last read or wrote. */
#ifndef FERMATA_TASKS_MEMO_PICTURE_H
#define FERMATA_TASKS_MEMO_PICTURE_H

#include "tasks/memo/trace.h"

struct fermata_picture;

/* An empty one with room for the whole trace, or null if memory has run out. free() ends it. */
struct fermata_picture *fermata_picture_new(const struct fermata_trace *trace);

/* Adds the events that it lacks before this offset. */
void fermata_picture_advance(struct fermata_picture *picture, const struct fermata_trace *trace,
                             size_t end);

/* Returns false unless it has all the bytes. */
bool fermata_picture_read(struct fermata_picture *picture, void *buffer, const void *address,
                          size_t size);

#endif
