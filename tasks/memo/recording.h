/*
 * Memoized calls in progress.
 *
 * A step goes from the innermost call outwards to the transaction, and each call on the way records
 * it. Whatever a call does to its own stack frames and blocks (blocks.h) is no step of that call.
 *
 * A replay that meets another answer has already taken the steps before it, and a send cannot be
 * taken back. So the function starts again from the last checkpoint and *catches up*: its steps are
 * answered from the trace, and go no further, until it has passed the one that differed.
 *
 *     trace:     read a=1, checkpoint, send 7, receive 2, write b
 *     replay:    read a=1,             send 7, receive 3
 *     function:            checkpoint, (send), (3),       write c ...
 */
#ifndef FERMATA_TASKS_MEMO_RECORDING_H
#define FERMATA_TASKS_MEMO_RECORDING_H

#include "runtime/cpu.h"
#include "tasks/memo/cache.h"

struct fermata_call {
    struct fermata_call *outer;  /* in the same lightweight thread */
    struct fermata_entry *entry; /* null once it is no longer recorded; it then passes steps on */
    void *state;                 /* its stack frames lie below the end of this */
    size_t size;

    size_t position, goal; /* offsets in the trace, which differ while it is catching up */
    size_t words_passed;   /* in the event at `position` */
    size_t open_run;       /* the offset just past the header of a run that ends the trace, or 0 */
    bool appends_quickly;  /* to that run, with nothing else to think of */
};

/* The first of a call and those around it that still has an entry, or null. */
ALWAYS_INLINE struct fermata_call *fermata_recorded_call(struct fermata_call *call)
{
    while (call && !call->entry)
        call = call->outer;
    return call;
}

/* Takes a step on behalf of the call, which may be null. */
void fermata_perform(struct fermata_call *call, const struct fermata_step *step);

/* Records the state, and with it the trace so far, as a checkpoint or as the result. */
void fermata_record_state(struct fermata_call *call, enum fermata_step_kind kind);

/* Keeps the trace up to its last checkpoint, and releases the entry. */
void fermata_stop_recording(struct fermata_call *call);

ALWAYS_INLINE bool fermata_is_in_frames_of(const struct fermata_call *call, uintptr_t address)
{
    return address >= fermata_stack_pointer() && address < (uintptr_t)call->state + call->size;
}

/* The run must be open, and the trace have room. */
ALWAYS_INLINE void fermata_extend_run(struct fermata_call *call, struct fermata_guest_word word)
{
    struct fermata_trace *trace = &call->entry->trace;
    size_t end = trace->size + sizeof word;

    __builtin_memcpy(trace->bytes + trace->size, &word, sizeof word);
    fermata_event_at(trace, call->open_run - sizeof(struct fermata_event))->size =
        (uint32_t)(end - call->open_run);
    trace->size = end;
}

#endif
