/* Threads meet by a channel's address, in a table of their group, as OS threads do at a futex. */
#ifndef FERMATA_TASKS_THREADS_CHANNEL_H
#define FERMATA_TASKS_THREADS_CHANNEL_H

#include <stdbool.h>
#include <stddef.h>

/* Returns once the message has passed. Both buffers are private, and copied without barriers. */
void fermata_channel_meet(const void *channel, void *message, size_t size, bool sending);

#endif
