#include "tasks/memo/recording.h"

#include "tasks/memo/blocks.h"
#include "tasks/memo/catch_up.h"

#include <string.h>

void fermata_stop_recording(struct fermata_call *call)
{
    if (call->position != call->goal)
        fermata_die_of_divergence();
    fermata_cache_release(call->entry);
    call->entry = NULL;
}

/*
 * A replay has no such frames. Whatever looks like a pointer to them, or just past them, is taken
 * for one. A packed structure may have it at any offset.
 */
static bool points_into_frames(const struct fermata_call *call, const struct fermata_step *step)
{
    for (size_t done = 0; done + sizeof(uintptr_t) <= step->size; done++) {
        uintptr_t word;

        memcpy(&word, (const char *)step->data + done, sizeof word);
        if (fermata_is_in_frames_of(call, word) || word == (uintptr_t)call->state + call->size)
            return true;
    }
    return false;
}

static bool append(struct fermata_call *call, const struct fermata_step *step)
{
    call->open_run = 0;
    call->appends_quickly = false;
    return (fermata_is_constraint(step->kind) || !points_into_frames(call, step)) &&
           fermata_trace_append(&call->entry->trace, step);
}

static bool append_word(struct fermata_call *call, const struct fermata_step *step)
{
    struct fermata_trace *trace = &call->entry->trace;
    uint64_t value = 0;

    memcpy(&value, step->data, step->size);

    if (call->stretch == 0)
        call->stretch = fermata_new_stretch();
    if (call->open_run == 0) {
        if (!append(call, &(struct fermata_step){FERMATA_STEP_READ_WORD, NULL, &value, 0}))
            return false;
        call->open_run = trace->size;
    }
    if (call->stretch == 0 || !fermata_trace_make_room(trace, sizeof(struct fermata_guest_word)))
        return false;
    fermata_extend_run(call, step->address, step->size, value);
    call->appends_quickly = call->entry->block_count == 0 && !fermata_recorded_call(call->outer);
    return true;
}

/* Records the contents of the blocks that have changed, or only of those that are new. */
static bool append_fills(struct fermata_call *call, bool only_new)
{
    struct fermata_entry *entry = call->entry;

    for (size_t i = 0; i < entry->block_count; i++) {
        struct fermata_own_block *block = &entry->blocks[i];
        const void *recorded = fermata_event_at(&entry->trace, block->fill)->data;

        if (block->freed || block->size == 0 ||
            (block->fill != 0 && (only_new || memcmp(recorded, block->start, block->size) == 0)))
            continue;
        block->fill = entry->trace.size;
        if (!append(call, &(struct fermata_step){FERMATA_STEP_FILL, block->start, block->start,
                                                 block->size}))
            return false;
    }
    return true;
}

static bool record(struct fermata_call *call, const struct fermata_step *step)
{
    if (!fermata_is_read(step->kind))
        call->stretch = 0;
    switch (step->kind) {
    case FERMATA_STEP_READ_WORD:
        return append_word(call, step);
    case FERMATA_STEP_READ:
        return step->size <= FERMATA_MAX_COPY && append(call, step);
    case FERMATA_STEP_WRITE:
        return append_fills(call, true) && append(call, step);
    case FERMATA_STEP_SEND:
    case FERMATA_STEP_RECEIVE:
    case FERMATA_STEP_JOIN:
    case FERMATA_STEP_YIELD:
        return !fermata_has_live_blocks(call->entry) && append(call, step);
    default:
        return fermata_track_blocks(call->entry, step) && append(call, step);
    }
}

static bool is_own_access(const struct fermata_call *call, const struct fermata_step *step)
{
    return (fermata_is_read(step->kind) || step->kind == FERMATA_STEP_WRITE) &&
           (fermata_is_in_frames_of(call, (uintptr_t)step->address) ||
            fermata_own_block_at(call->entry, step->address));
}

/* NOLINTNEXTLINE(misc-no-recursion): once for each memoized call around the step */
void fermata_perform(struct fermata_call *call, const struct fermata_step *step)
{
    while (call && (!call->entry || is_own_access(call, step)))
        call = call->outer;
    if (!call) {
        fermata_take_step(step);
    } else if (call->position != call->goal) {
        fermata_catch_up(call, step);
    } else {
        fermata_perform(call->outer, step);
        if (!record(call, step))
            fermata_stop_recording(call);
    }
}

void fermata_record_state(struct fermata_call *call, enum fermata_step_kind kind)
{
    if (call->position != call->goal)
        return;
    if (append_fills(call, false) &&
        append(call, &(struct fermata_step){kind, NULL, call->state, call->size}))
        call->entry->usable = call->entry->trace.size;
    else
        fermata_stop_recording(call);
}
