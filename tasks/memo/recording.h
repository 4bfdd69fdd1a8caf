/*
 * Memoized calls in progress.
 *
 * A step goes from the innermost call outwards to the transaction, and each call on the way records
 * it. Whatever a call does to its own stack frames and blocks (blocks.h) is no step of that call.
 *
 * A replay that meets another answer has already taken the steps before it, and a send cannot be
 * taken back. So the function starts again from the last checkpoint and first catches up with those
 * steps (catch_up.h).
 */
#ifndef FERMATA_TASKS_MEMO_RECORDING_H
#define FERMATA_TASKS_MEMO_RECORDING_H

#include "runtime/cpu.h"
#include "tasks/memo/cache.h"
#include "tasks/memo/repeats.h"

struct fermata_call {
    struct fermata_call *outer;  /* in the same lightweight thread */
    struct fermata_entry *entry; /* null once it is no longer recorded; it then passes steps on */
    fermata_function *function;  /* as the program named it */
    void *state;                 /* its stack frames lie below the end of this */
    size_t size;

    /* Offsets in the trace. The first two differ while it is catching up. */
    size_t position, goal;
    size_t next_step;    /* the first after `position` that is more than a read */
    size_t words_passed; /* of a run at `position`, as long as it reads them in order */

    size_t open_run;      /* the offset just past the header of a run that ends the trace, or 0 */
    uint64_t stretch;     /* names the reads since its last other step, or 0; see repeats.h */
    bool appends_quickly; /* to the open run, with nothing else to think of */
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
ALWAYS_INLINE void fermata_extend_run(struct fermata_call *call, const void *address, size_t size,
                                      uint64_t value)
{
    enum fermata_novelty novelty = fermata_note_read(call->stretch, address, size);

    if (novelty == FERMATA_OLD_BYTES)
        return;

    struct fermata_trace *trace = &call->entry->trace;
    struct fermata_guest_word word = fermata_guest_word_of(address, size, value);
    size_t end = trace->size + sizeof word;

    word.key |= novelty == FERMATA_OLD_STRIPE ? FERMATA_WORD_IN_OLD_STRIPE : 0;
    *(struct fermata_guest_word *)(trace->bytes + trace->size) = word;
    fermata_event_at(trace, call->open_run - sizeof(struct fermata_event))->size =
        (uint32_t)(end - call->open_run);
    trace->size = end;
}

#endif
