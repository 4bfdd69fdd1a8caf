#include "tests/explorer/history.h"

#include "tests/explorer/report.h"
#include "tests/explorer/scheduler.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

struct history histories[MOST_THREADS];

static uint64_t moment;

static const char *const outcome_names[] = {
    [RUNNING] = "running",
    [ABORTED] = "aborted",
    [CANCELLED] = "cancelled",
    [COMMITTED] = "committed",
    [OUTSIDE] = "outside a transaction",
};

void history_reset(void)
{
    moment = 0;
    for (int thread = 0; thread < MOST_THREADS; thread++)
        histories[thread].count = 0;
}

static const char *describe(const struct event *event)
{
    static const char *const names[] = {
        [EVENT_READ] = "read",
        [EVENT_WRITE] = "write",
        [EVENT_COPY] = "copy to",
        [EVENT_ADD] = "add to",
        [EVENT_NESTED_BEGIN] = "nested begin",
        [EVENT_NESTED_COMMIT] = "nested commit",
        [EVENT_NESTED_CANCEL] = "nested cancel",
    };
    static char text[64 + 2 * LONGEST_ACCESS];

    if (event->size == 0)
        return names[event->kind];

    char *end = text + sprintf(text, "%s world+%" PRIu32 ": ", names[event->kind], event->offset);
    if (event->kind == EVENT_COPY)
        (void)sprintf(end, "%" PRIu32 " bytes of world+%" PRIu64, event->size, event->number);
    else
        for (uint32_t i = 0; i < event->size; i++)
            end += sprintf(end, "%02x", event->bytes[i]);
    return text;
}

void history_print(void)
{
    for (int thread = 0; thread < MOST_THREADS; thread++) {
        for (int i = 0; i < histories[thread].count; i++) {
            const struct attempt *attempt = &histories[thread].attempts[i];

            printf("T%d from %" PRIu64 " to %" PRIu64 ", %s\n", thread, attempt->began,
                   attempt->ended, outcome_names[attempt->outcome]);
            for (const struct event *event = attempt->first; event != attempt->end; event++)
                printf("    %s\n", describe(event));
        }
    }
}

static struct attempt *current(void)
{
    return &histories[running_thread].attempts[histories[running_thread].count - 1];
}

static void open_attempt(uint64_t began)
{
    struct history *history = &histories[running_thread];
    const struct event *first = history->count > 0 ? current()->end : history->events;

    if (history->count == MOST_ATTEMPTS)
        fail("livelock: T%d has made %d attempts", running_thread, MOST_ATTEMPTS);
    history->attempts[history->count++] =
        (struct attempt){.began = began, .ended = began, .first = first, .end = first};
}

void history_begin(void)
{
    TRACE(NULL, "begins");
    open_attempt(++moment);
}

/* The abort came at some time after the last event, which is thus the limit for both attempts. */
void history_restart(void)
{
    TRACE(NULL, "has restarted");
    current()->outcome = ABORTED;
    open_attempt(current()->ended);
}

void history_end(enum outcome outcome)
{
    TRACE(NULL, "has ended, %s", outcome_names[outcome]);
    current()->outcome = outcome;
    current()->ended = ++moment;
}

static void append(struct event event)
{
    struct attempt *attempt = current();
    struct event *events = histories[running_thread].events;

    if (attempt->end == events + MOST_EVENTS)
        fail("livelock: T%d has made %d accesses", running_thread, MOST_EVENTS);
    TRACE(NULL, "%s", describe(&event));
    events[attempt->end++ - events] = event;
    attempt->writes |= event.size > 0 && event.kind != EVENT_READ;
    attempt->ended = ++moment;
}

static uint32_t offset_of(const void *address)
{
    if (!IS_WITHIN(address, WORLD, WORLD_SIZE))
        fail("opacity: T%d has followed a wild pointer to %p", running_thread, address);
    return (uint32_t)((const char *)address - WORLD);
}

void history_access(enum event_kind kind, const void *address, const void *bytes, size_t size)
{
    struct event event = {.kind = kind, .offset = offset_of(address), .size = (uint32_t)size};

    memcpy(event.bytes, bytes, size);
    append(event);
}

void history_copy(const void *to, const void *from, size_t size)
{
    append((struct event){EVENT_COPY, offset_of(to), (uint32_t)size, .number = offset_of(from)});
}

void history_mark(enum event_kind kind)
{
    append((struct event){.kind = kind});
}

bool history_has_writes(void)
{
    return current()->writes;
}

void history_forget(void)
{
    current()->end--;
}
