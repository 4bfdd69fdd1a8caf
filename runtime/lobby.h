/*
 * A first-come, first-served queue of sleeping threads.
 *
 * Only the thread at the head is awake to watch for what they all want, so a crowd costs the
 * running threads no more than one waiter does, and nobody is overtaken by another waiter.
 */
#ifndef FERMATA_RUNTIME_LOBBY_H
#define FERMATA_RUNTIME_LOBBY_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* A thread's place in a queue. Its memory must outlive the wait: the waker touches it last. */
struct fermata_ticket {
    struct fermata_ticket *next;
    _Atomic uint32_t at_head;
};

struct fermata_lobby {
    pthread_mutex_t mutex;
    struct fermata_ticket *last;
};

#define FERMATA_EMPTY_LOBBY ((struct fermata_lobby){.mutex = PTHREAD_MUTEX_INITIALIZER})

/* Returns when the caller is at the head. */
void fermata_lobby_enter(struct fermata_lobby *lobby, struct fermata_ticket *ticket);

/* Makes the next thread the head. */
void fermata_lobby_leave(struct fermata_lobby *lobby, struct fermata_ticket *ticket);

bool fermata_lobby_is_empty(struct fermata_lobby *lobby);

#endif
