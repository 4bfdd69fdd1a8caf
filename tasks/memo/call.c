/* fermata_memo_call() and fermata_memo_checkpoint(). */
#include "tasks/memo/observer.h"
#include "tasks/memo/replay.h"

static const char name[] = "fermata_memo_call()";

static bool is_catching_up(const struct fermata_call *call)
{
    for (; call; call = call->outer)
        if (call->position != call->goal)
            return true;
    return false;
}

static void run(struct fermata_call *call, fermata_function *function)
{
    fermata_observer_resume(call);
    fermata_invoke(function, call->state);
    (void)fermata_observer_pause();
}

static void replay_or_record(struct fermata_call *call, fermata_function *function)
{
    enum fermata_counter outcome = fermata_replay(call);

    fermata_count(fermata_visit.counters, outcome);
    if (outcome != FERMATA_MEMO_HITS) {
        run(call, function);
        if (call->entry)
            fermata_record_state(call, FERMATA_STEP_RETURN);
    }
    if (call->entry)
        fermata_stop_recording(call);
}

static void call_in_transaction(struct fermata_call *call, fermata_function *function,
                                bool compiled)
{
    fermata_function *instrumented = fermata_instrumented_version(function, compiled, name);
    bool needs_barriers = compiled || call->outer || fermata_guest_can_roll_back();
    bool enabled = true;

    /*
     * Without a clone the function is taken for explicit code, but a block that runs uninstrumented
     * may have passed one that has no barriers at all. A call that catches up sees no new answers.
     */
    if ((needs_barriers || instrumented != function) && !is_catching_up(call->outer))
        call->entry = fermata_cache_acquire(function, call->state, call->size, &enabled);
    if (call->entry) {
        replay_or_record(call, instrumented);
        return;
    }
    if (enabled)
        fermata_count(fermata_visit.counters, FERMATA_MEMO_MISSES);
    run(call, needs_barriers ? instrumented : function);
}

static void memo_call(fermata_function *function, void *state, size_t size, bool compiled)
{
    fermata_check_copy_size(size, name);
    if (!function)
        fermata_fatal("%s was given a null function", name);

    bool in_transaction = fermata_visit_begin(name);
    max_align_t copy[fermata_copy_length(size)];
    struct fermata_call call = {
        .outer = fermata_observer_pause(), .function = function, .state = copy, .size = size};

    if (size > 0)
        fermata_perform(call.outer, &(struct fermata_step){FERMATA_STEP_READ, state, copy, size});
    if (in_transaction)
        call_in_transaction(&call, function, compiled);
    else
        function(copy);
    if (size > 0)
        fermata_perform(call.outer, &(struct fermata_step){FERMATA_STEP_WRITE, state, copy, size});
    fermata_observer_resume(call.outer);
}

void fermata_memo_call(fermata_safe_function *function, void *state, size_t size)
{
    memo_call((fermata_function *)function, state, size, false);
}

void fermata_memo_call_instrumented(fermata_safe_function *function, void *state, size_t size)
{
    memo_call((fermata_function *)function, state, size, true);
}

void fermata_memo_checkpoint(fermata_safe_function *function, const void *state)
{
    struct fermata_call *call = fermata_observer_pause();

    if (call && call->function == (fermata_function *)function && call->state == state)
        fermata_record_state(call, FERMATA_STEP_CHECKPOINT);
    fermata_observer_resume(call);
}
