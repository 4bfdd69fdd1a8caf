/* Loops, spawns and futures. A spawn is a loop over its futures. */
#include "tasks/ordered/group.h"

/* How long a task that runs early spins for a future, and then naps between looks. */
#define FUTURE_PAUSE (50 * MICROSECOND)

enum {
    UNDETERMINED,
    DETERMINED,
};

size_t fermata_ordered_for(size_t begin, size_t end, fermata_iteration body, void *context)
{
    if (!body)
        fermata_fatal("fermata_ordered_for() was given a null body");
    return fermata_group_run(
        (struct fermata_work){body, (fermata_step_function *)body, NULL, context}, begin, end);
}

static bool determine(size_t index, void *futures)
{
    struct fermata_future *future = (struct fermata_future *)futures + index;

    if (!future->function)
        fermata_fatal("fermata_ordered_spawn() was given a null function, in future %zu", index);
    future->private_result = future->function(future->argument);
    /* Pairs with the peek in await(). A worker that saw these out of order would only be aborted.
     */
    __atomic_store_n(&future->private_state, DETERMINED, __ATOMIC_RELEASE);
    return true;
}

static void *function_of(const struct fermata_future *future)
{
    return fermata_load_pointer((void *const *)&future->function);
}

static bool determine_with_barriers(size_t index, void *futures)
{
    struct fermata_future *future = (struct fermata_future *)futures + index;
    void *function = function_of(future);

    if (!function)
        fermata_fatal("fermata_ordered_spawn() was given a null function, in future %zu", index);

    fermata_task_function clone = (fermata_task_function)_ITM_getTMCloneOrIrrevocable(function);
    fermata_store_pointer(&future->private_result, clone(fermata_load_pointer(&future->argument)));
    fermata_store_u64(&future->private_state, DETERMINED);
    return true;
}

void fermata_ordered_spawn(struct fermata_future *futures, size_t count)
{
    if (count == 0)
        return;
    if (!futures)
        fermata_fatal("fermata_ordered_spawn() was given a null array of %zu futures", count);
    for (size_t i = 0; i < count; i++)
        fermata_store_u64(&futures[i].private_state, UNDETERMINED);
    (void)fermata_group_run(
        (struct fermata_work){function_of(futures), determine, determine_with_barriers, futures}, 0,
        count);
}

/* Once the owner waits for this rehearsal, nobody else is going to determine the future. */
static void await(struct fermata_runner *runner, const struct fermata_future *future)
{
    if (fermata_rehearsal_peek(&future->private_state) == DETERMINED)
        return;

    uint64_t began = fermata_now();
    while (fermata_rehearsal_peek(&future->private_state) != DETERMINED &&
           !atomic_load_explicit(&runner->rehearsing->wanted, memory_order_relaxed)) {
        fermata_rehearsal_interrupt();
        if (fermata_now() - began > FUTURE_PAUSE)
            fermata_nap(FUTURE_PAUSE);
    }
    runner->surplus -= (int64_t)(fermata_now() - began);
}

void *fermata_future_get(const struct fermata_future *future)
{
    struct fermata_runner *runner = fermata_own_runner;

    if (runner && runner->rehearsing)
        await(runner, future);
    if (fermata_load_u64(&future->private_state) != DETERMINED)
        fermata_fatal("fermata_future_get() was called before the future's call had returned");
    return fermata_load_pointer(&future->private_result);
}
