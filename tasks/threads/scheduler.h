/*
 * The threads of a transaction take turns, first come first served.
 *
 * The runtime's logs are stacks, so a nested transaction can be undone by itself only if nothing
 * from outside it runs while it is open. Hence each frame that has threads has a group of them, and
 * only the innermost group runs. Whoever began the frame is that group's first thread, on the stack
 * that it had, and is simply still running as far as the enclosing group knows.
 */
#ifndef FERMATA_TASKS_THREADS_SCHEDULER_H
#define FERMATA_TASKS_THREADS_SCHEDULER_H

#include "tasks/guest.h"
#include "tasks/threads/context.h"

#include <sys/queue.h>

enum {
    FERMATA_CHANNEL_BUCKET_BITS = 6
};

struct fermata_light_thread {
    struct fermata_context context;
    struct fermata_guest_stack bounds;
    struct fermata_stack *stack; /* null before it starts, after it ends, and for a group's first */
    fermata_function *function;  /* null once it has started */
    size_t argument_size;        /* the bytes follow this structure */

    struct fermata_light_thread *parent;
    size_t children; /* that have not ended, or have children themselves */
    bool joining, has_ended;
    LIST_ENTRY(fermata_light_thread) in_group;
    struct fermata_light_thread *next; /* among the ready, or on a channel */

    struct {
        const void *channel; /* null unless it is waiting on one */
        void *message;
        size_t size;
        bool sending;
        struct fermata_light_thread *last, *next_channel; /* of the first to wait on a channel */
    } offer;
};

struct fermata_group {
    struct fermata_group *outer;
    uint32_t depth;
    bool closes_itself;
    enum fermata_threads_result *result; /* where to report a failure, or null */
    struct fermata_light_thread first;
    struct fermata_light_thread *running, *next_ready, *last_ready;
    struct fermata_stack *leaving; /* of a thread that has just ended, when none is `running` */
    LIST_HEAD(, fermata_light_thread) spawned;
    struct fermata_light_thread *waiting[1 << FERMATA_CHANNEL_BUCKET_BITS];
};

/* The group of the innermost frame, which is made if need be. */
struct fermata_group *fermata_scheduler_group(void);

/* Gives a new frame a group that rolls it back on a failure. Returns the depth to close. */
uint32_t fermata_scheduler_open(enum fermata_threads_result *result);

/* Waits for the threads of the frame, if it has any. */
void fermata_scheduler_close(uint32_t depth);

void fermata_scheduler_spawn(fermata_function *function, const void *argument, size_t size);
void fermata_scheduler_join(void);
void fermata_scheduler_yield(void);

/* Runs other threads until one has woken the caller. */
void fermata_scheduler_wait(struct fermata_group *group);
void fermata_scheduler_wake(struct fermata_group *group, struct fermata_light_thread *thread);

/* As in struct fermata_guest. */
void fermata_scheduler_unwind(uint32_t depth, fermata_guest_errand *again, uintptr_t argument);
void fermata_scheduler_turn_irrevocable(void);

#endif
