/* What each attempt of each thread saw and did, and when. */
#ifndef EXPLORER_HISTORY_H
#define EXPLORER_HISTORY_H

#include "tests/explorer/layout.h"

#include <stdbool.h>

enum {
    LONGEST_ACCESS = 40,
    MOST_ATTEMPTS = 1024,
    MOST_EVENTS = 8192,
};

enum event_kind {
    EVENT_READ,
    EVENT_WRITE,
    EVENT_COPY, /* its bytes are the offset of the source */
    EVENT_ADD,  /* its bytes are the addend */
    EVENT_NESTED_BEGIN,
    EVENT_NESTED_COMMIT,
    EVENT_NESTED_CANCEL,
};

struct event {
    enum event_kind kind;
    uint32_t offset, size; /* in the world */
    union {
        uint8_t bytes[LONGEST_ACCESS];
        uint64_t number;
    };
};

enum outcome {
    RUNNING,
    ABORTED,
    CANCELLED,
    COMMITTED,
    OUTSIDE, /* accesses to a private node, outside any transaction */
};

struct attempt {
    uint64_t began, ended; /* it took effect between these */
    enum outcome outcome;
    bool writes;
    const struct event *first, *end;
};

struct history {
    int count;
    struct attempt attempts[MOST_ATTEMPTS];
    struct event events[MOST_EVENTS];
};

extern struct history histories[MOST_THREADS];

void history_reset(void);
void history_print(void);

/* The rest is for the running thread. */

/* Before the call that begins a transaction. */
void history_begin(void);

/* When that call has returned again: the attempt so far has aborted, and another has begun. */
void history_restart(void);

/* After the commit or the cancel has returned. */
void history_end(enum outcome outcome);

void history_access(enum event_kind kind, const void *address, const void *bytes, size_t size);
void history_copy(const void *to, const void *from, size_t size);
void history_mark(enum event_kind kind);

bool history_has_writes(void);

/* Drops the last event, which nothing may depend on. */
void history_forget(void);

#endif
