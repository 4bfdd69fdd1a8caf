#include "tasks/threads/channel.h"

#include "tasks/threads/scheduler.h"

#include <string.h>

typedef struct fermata_light_thread thread_t;

/* The link to the first thread that waits on the channel. All that do want the same. */
static thread_t **find_queue(struct fermata_group *group, const void *channel)
{
    uint64_t hash = (uintptr_t)channel * UINT64_C(0x9e3779b97f4a7c15);
    thread_t **link = &group->waiting[hash >> (64 - FERMATA_CHANNEL_BUCKET_BITS)];

    while (*link && (*link)->offer.channel != channel)
        link = &(*link)->offer.next_channel;
    return link;
}

static void enqueue(thread_t **queue, thread_t *thread)
{
    thread->next = NULL;
    thread->offer.next_channel = NULL;
    *(*queue ? &(*queue)->offer.last->next : queue) = thread;
    (*queue)->offer.last = thread;
}

static thread_t *dequeue(thread_t **queue)
{
    thread_t *first = *queue;
    thread_t *second = first->next;

    if (second) {
        second->offer.last = first->offer.last;
        second->offer.next_channel = first->offer.next_channel;
    }
    *queue = second ? second : first->offer.next_channel;
    first->offer.channel = NULL;
    return first;
}

void fermata_channel_meet(const void *channel, void *message, size_t size, bool sending)
{
    struct fermata_group *group = fermata_scheduler_group();
    thread_t **queue = find_queue(group, channel);

    if (!*queue || (*queue)->offer.sending == sending) {
        thread_t *self = group->running;

        self->offer.channel = channel;
        self->offer.message = message;
        self->offer.size = size;
        self->offer.sending = sending;
        enqueue(queue, self);
        fermata_scheduler_wait(group);
        return;
    }

    thread_t *other = dequeue(queue);
    if (other->offer.size != size)
        fermata_fatal("a message of %zu bytes met a receiver of %zu on the channel at %p",
                      sending ? size : other->offer.size, sending ? other->offer.size : size,
                      channel);
    memcpy(sending ? other->offer.message : message, sending ? message : other->offer.message,
           size);
    fermata_scheduler_wake(group, other);
    fermata_count(fermata_visit.counters, FERMATA_THREAD_MESSAGES);
}
