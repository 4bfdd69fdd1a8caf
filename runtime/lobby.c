#include "runtime/lobby.h"

#include "runtime/wait.h"

void fermata_lobby_enter(struct fermata_lobby *lobby, struct fermata_ticket *ticket)
{
    ticket->next = NULL;
    atomic_store_explicit(&ticket->at_head, 0, memory_order_relaxed);

    pthread_mutex_lock(&lobby->mutex);
    struct fermata_ticket *ahead = lobby->last;
    if (ahead)
        ahead->next = ticket;
    lobby->last = ticket;
    pthread_mutex_unlock(&lobby->mutex);

    if (ahead)
        fermata_flag_await(&ticket->at_head);
}

void fermata_lobby_leave(struct fermata_lobby *lobby, struct fermata_ticket *ticket)
{
    pthread_mutex_lock(&lobby->mutex);
    struct fermata_ticket *next = ticket->next;
    if (!next)
        lobby->last = NULL;
    pthread_mutex_unlock(&lobby->mutex);

    if (next)
        fermata_flag_raise(&next->at_head);
}

bool fermata_lobby_is_empty(struct fermata_lobby *lobby)
{
    pthread_mutex_lock(&lobby->mutex);
    bool empty = !lobby->last;
    pthread_mutex_unlock(&lobby->mutex);
    return empty;
}
