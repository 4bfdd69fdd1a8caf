/* <fermata/threads.h>. Each call is made of steps, which any memoized calls around it record. */
#include "tasks/memo/observer.h"
#include "tasks/threads/scheduler.h"

static struct fermata_call *begin(const char *call, size_t size)
{
    if (!fermata_visit_begin(call))
        fermata_fatal("%s was called outside a transaction", call);
    fermata_check_copy_size(size, call);
    return fermata_observer_pause();
}

/* Hands a private copy of the program's bytes to a step. */
static void pass_on(struct fermata_call *call, enum fermata_step_kind kind, const void *target,
                    const void *bytes, size_t size)
{
    max_align_t copy[fermata_copy_length(size)];

    if (size > 0)
        fermata_perform(call, &(struct fermata_step){FERMATA_STEP_READ, bytes, copy, size});
    fermata_perform(call, &(struct fermata_step){kind, target, copy, size});
    fermata_observer_resume(call);
}

static void spawn(fermata_function *function, const void *argument, size_t size, bool compiled)
{
    static const char name[] = "fermata_spawn()";
    struct fermata_call *call = begin(name, size);

    /* The thread of a block that runs uninstrumented can do so too. */
    if (compiled || call || !function || fermata_guest_can_roll_back())
        function = fermata_instrumented_version(function, compiled, name);
    pass_on(call, FERMATA_STEP_SPAWN, (const void *)function, argument, size);
}

void fermata_spawn(fermata_safe_function *function, const void *argument, size_t size)
{
    spawn((fermata_function *)function, argument, size, false);
}

void fermata_spawn_instrumented(fermata_safe_function *function, const void *argument, size_t size)
{
    spawn((fermata_function *)function, argument, size, true);
}

static struct fermata_call *begin_on(const struct fermata_channel *channel, const char *call,
                                     size_t size)
{
    if (!channel)
        fermata_fatal("%s was given a null channel", call);
    return begin(call, size);
}

void fermata_send(struct fermata_channel *channel, const void *message, size_t size)
{
    pass_on(begin_on(channel, "fermata_send()", size), FERMATA_STEP_SEND, channel, message, size);
}

void fermata_receive(struct fermata_channel *channel, void *message, size_t size)
{
    struct fermata_call *call = begin_on(channel, "fermata_receive()", size);
    max_align_t copy[fermata_copy_length(size)];

    fermata_perform(call, &(struct fermata_step){FERMATA_STEP_RECEIVE, channel, copy, size});
    if (size > 0)
        fermata_perform(call, &(struct fermata_step){FERMATA_STEP_WRITE, message, copy, size});
    fermata_observer_resume(call);
}

void fermata_join(void)
{
    if (fermata_visit_begin("fermata_join()"))
        pass_on(fermata_observer_pause(), FERMATA_STEP_JOIN, NULL, NULL, 0);
}

void fermata_yield(void)
{
    if (fermata_visit_begin("fermata_yield()"))
        pass_on(fermata_observer_pause(), FERMATA_STEP_YIELD, NULL, NULL, 0);
}

struct run {
    fermata_function *body;
    void *argument;
    bool compiled;
    enum fermata_threads_result failure;
};

static void run_group(void *argument)
{
    static const char name[] = "fermata_run_threads()";
    struct run *run = argument;

    (void)fermata_visit_begin(name);
    run->failure = FERMATA_THREADS_CANCELLED;

    uint32_t depth = fermata_scheduler_open(&run->failure);
    fermata_instrumented_version(run->body, run->compiled, name)(run->argument);
    fermata_scheduler_close(depth);
    run->failure = FERMATA_THREADS_REFUSED; /* nothing else makes a commit give up */
}

static enum fermata_threads_result run_threads(struct run run)
{
    return fermata_atomically(run_group, &run) ? FERMATA_THREADS_COMMITTED : run.failure;
}

enum fermata_threads_result fermata_run_threads(fermata_safe_function *body, void *argument)
{
    return run_threads((struct run){.body = (fermata_function *)body, .argument = argument});
}

enum fermata_threads_result fermata_run_threads_instrumented(fermata_safe_function *body,
                                                             void *argument)
{
    return run_threads(
        (struct run){.body = (fermata_function *)body, .argument = argument, .compiled = true});
}
