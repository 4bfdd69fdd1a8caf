#include "tasks/threads/scheduler.h"

#include "tasks/threads/deadlock.h"
#include "tasks/threads/stacks.h"

#include <stdlib.h>
#include <string.h>

typedef struct fermata_light_thread thread_t;

static PER_THREAD struct {
    struct fermata_group *innermost;
    fermata_guest_errand *errand; /* for the thread that a rollback has just gone to */
    uintptr_t errand_argument;
} scheduler;

static void cancel_frame(uintptr_t depth)
{
    fermata_guest_cancel((uint32_t)depth);
    fermata_fatal("out of memory: the threads of a transaction cannot be rolled back");
}

/* Rolls back the nearest fermata_run_threads(). Returns if there is none. */
static void report(enum fermata_threads_result result)
{
    for (struct fermata_group *group = scheduler.innermost; group; group = group->outer) {
        if (group->result) {
            uint32_t depth = group->depth;

            *group->result = result;
            fermata_visit.guest.unwind(depth, cancel_frame, depth);
            cancel_frame(depth);
        }
    }
}

static _Noreturn void run_out_of_memory(void)
{
    report(FERMATA_THREADS_NO_MEMORY);
    fermata_fatal("out of memory: cannot make a lightweight thread or its stack");
}

static struct fermata_group *push_group(uint32_t depth)
{
    struct fermata_group *group = calloc(1, sizeof *group);

    if (group) {
        group->outer = scheduler.innermost;
        group->depth = depth;
        group->running = &group->first;
        scheduler.innermost = group;
    }
    return group;
}

static void pop_group(void)
{
    struct fermata_group *group = scheduler.innermost;

    for (thread_t *thread = LIST_FIRST(&group->spawned), *next; thread; thread = next) {
        next = LIST_NEXT(thread, in_group);
        if (thread->stack)
            fermata_stack_give_back(thread->stack);
        free(thread);
    }
    if (group->leaving)
        fermata_stack_give_back(group->leaving);
    scheduler.innermost = group->outer;
    free(group);
}

struct fermata_group *fermata_scheduler_group(void)
{
    uint32_t depth = fermata_guest_frame_depth();

    /* A deeper group is one whose frame went when the transaction turned irrevocable. */
    if ((!scheduler.innermost || scheduler.innermost->depth < depth) && !push_group(depth))
        run_out_of_memory();
    return scheduler.innermost;
}

uint32_t fermata_scheduler_open(enum fermata_threads_result *result)
{
    uint32_t depth = fermata_guest_frame_depth();
    struct fermata_group *group = push_group(depth);

    if (!group) {
        *result = FERMATA_THREADS_NO_MEMORY;
        cancel_frame(depth);
    }
    group->closes_itself = true;
    group->result = result;
    return depth;
}

void fermata_scheduler_close(uint32_t depth)
{
    if (scheduler.innermost && scheduler.innermost->depth == depth) {
        fermata_scheduler_join();
        pop_group();
    }
}

void fermata_scheduler_turn_irrevocable(void)
{
    for (struct fermata_group *group = scheduler.innermost; group; group = group->outer) {
        if (group->depth > 1 && !group->closes_itself)
            fermata_fatal("a nested transaction that has lightweight threads cannot turn "
                          "irrevocable, unless fermata_run_threads() began it");
        group->result = NULL;
    }
}

void fermata_scheduler_wake(struct fermata_group *group, thread_t *thread)
{
    thread->next = NULL;
    *(group->next_ready ? &group->last_ready->next : &group->next_ready) = thread;
    group->last_ready = thread;
}

/* Takes the next thread off the queue, with a stack. */
static thread_t *choose(struct fermata_group *group)
{
    thread_t *thread = group->next_ready;

    if (!thread) {
        fermata_count(fermata_visit.counters, FERMATA_THREAD_DEADLOCKS);
        report(FERMATA_THREADS_DEADLOCKED);
        fermata_die_of_deadlock(group);
    }
    if (thread->function) {
        thread->stack = fermata_stack_take(&thread->context);
        if (!thread->stack)
            run_out_of_memory();

        uintptr_t top = (uintptr_t)thread->context.stack;
        thread->bounds = (struct fermata_guest_stack){top, top, group->depth};
    }
    group->next_ready = thread->next;
    return thread;
}

static _Noreturn void run_thread(void);

static void switch_to(struct fermata_group *group, thread_t *thread, struct fermata_context *from)
{
    group->running = thread;
    fermata_guest_enter_stack(&thread->bounds);
    fermata_context_switch(from, &thread->context, thread->function ? run_thread : NULL);
}

void fermata_scheduler_wait(struct fermata_group *group)
{
    thread_t *self = group->running;
    thread_t *next = choose(group);
    bool at_home = !self->stack && !fermata_stacks_contain(__builtin_frame_address(0));

    fermata_guest_leave_stack(&self->bounds);
    if (at_home)
        fermata_visit.guest.home_floor = self->bounds.floor;
    switch_to(group, next, &self->context);
    if (at_home)
        fermata_visit.guest.home_floor = 0;
    if (unlikely(scheduler.errand)) {
        fermata_guest_errand *errand = scheduler.errand;

        scheduler.errand = NULL;
        errand(scheduler.errand_argument);
    }
}

/* Frees the thread if nothing is left of it, and then its ancestors likewise. */
static void retire(struct fermata_group *group, thread_t *thread)
{
    while (thread->has_ended && thread->children == 0) {
        thread_t *parent = thread->parent;

        LIST_REMOVE(thread, in_group);
        free(thread);
        thread = parent;
        if (--thread->children == 0 && thread->joining) {
            thread->joining = false;
            fermata_scheduler_wake(group, thread);
            return;
        }
    }
}

static _Noreturn void run_thread(void)
{
    fermata_context_begin();

    struct fermata_group *group = scheduler.innermost;
    thread_t *self = group->running;
    fermata_function *function = self->function;
    max_align_t argument[fermata_copy_length(self->argument_size)];

    self->function = NULL;
    fermata_invoke(function, memcpy(argument, self + 1, self->argument_size));

    group->running = NULL;
    group->leaving = self->stack;
    self->stack = NULL;
    self->has_ended = true;
    retire(group, self);

    /* In this order, since the next thread must not be given the stack that is still in use. */
    thread_t *next = choose(group);
    fermata_stack_give_back(group->leaving);
    group->leaving = NULL;
    switch_to(group, next, NULL);
    __builtin_unreachable();
}

void fermata_scheduler_spawn(fermata_function *function, const void *argument, size_t size)
{
    struct fermata_group *group = fermata_scheduler_group();
    thread_t *thread = malloc(sizeof *thread + size);

    if (!thread)
        run_out_of_memory();
    *thread = (thread_t){.function = function, .argument_size = size, .parent = group->running};
    memcpy(thread + 1, argument, size);
    thread->parent->children++;
    LIST_INSERT_HEAD(&group->spawned, thread, in_group);
    fermata_scheduler_wake(group, thread);
    fermata_count(fermata_visit.counters, FERMATA_THREAD_SPAWNS);
}

/* The group that the caller is in, if it has one without making it. */
static struct fermata_group *existing_group(void)
{
    struct fermata_group *group = scheduler.innermost;

    return group && group->depth >= fermata_guest_frame_depth() ? group : NULL;
}

void fermata_scheduler_join(void)
{
    struct fermata_group *group = existing_group();

    if (group && group->running->children > 0) {
        group->running->joining = true;
        fermata_scheduler_wait(group);
    }
}

void fermata_scheduler_yield(void)
{
    struct fermata_group *group = existing_group();

    if (group && group->next_ready) {
        fermata_scheduler_wake(group, group->running);
        fermata_scheduler_wait(group);
    }
}

void fermata_scheduler_unwind(uint32_t depth, fermata_guest_errand *again, uintptr_t argument)
{
    struct fermata_context home = {0};
    struct fermata_guest_stack bounds = {0};

    for (; scheduler.innermost && scheduler.innermost->depth >= depth; pop_group()) {
        const struct fermata_group *group = scheduler.innermost;

        if (group->running != &group->first) {
            home = group->first.context;
            bounds = group->first.bounds;
        }
    }
    if (!home.stack)
        return;

    /* The depth says which transaction a cancel means, so it stays that of the caller. */
    struct fermata_guest_stack own;

    fermata_guest_leave_stack(&own);
    bounds.depth = own.depth;
    fermata_guest_enter_stack(&bounds);
    scheduler.errand = again;
    scheduler.errand_argument = argument;
    fermata_context_switch(NULL, &home, NULL);
}
