#include "tasks/threads/deadlock.h"

#include <stdio.h>

enum {
    MOST_NAMED = 3,
    LONGEST_PHRASE = 64,
};

void fermata_die_of_deadlock(const struct fermata_group *group)
{
    char phrases[MOST_NAMED * LONGEST_PHRASE] = "";
    size_t length = 0;
    unsigned channels = 0;

    for (size_t i = 0; i < COUNT_OF(group->waiting); i++) {
        for (const struct fermata_light_thread *first = group->waiting[i]; first;
             first = first->offer.next_channel) {
            unsigned threads = 0;

            for (const struct fermata_light_thread *thread = first; thread; thread = thread->next)
                threads++;
            if (++channels <= MOST_NAMED)
                length += (size_t)snprintf(
                    phrases + length, LONGEST_PHRASE, "%s%u to %s %p", length ? ", " : "", threads,
                    first->offer.sending ? "send on" : "receive from", first->offer.channel);
        }
    }
    fermata_fatal("deadlock: a transaction's threads are all waiting: %s%s%s", phrases,
                  channels > MOST_NAMED ? ", and more" : "",
                  group->outer ? "; it is nested, so the threads outside it cannot answer" : "");
}
