#include "tasks/memo/replay.h"

#include "tasks/memo/blocks.h"
#include "tasks/memo/catch_up.h"

#include <string.h>

typedef struct fermata_guest_word word_t;

static bool is_unchanged(struct fermata_call *outer, word_t word)
{
    uint64_t value = 0;

    fermata_perform(outer,
                    &(struct fermata_step){FERMATA_STEP_READ_WORD, fermata_guest_word_address(word),
                                           &value, fermata_guest_word_size(word)});
    return value == fermata_guest_word_value(word);
}

static bool discharge_run(struct fermata_call *outer, const struct fermata_event *event)
{
    const word_t *words = (const word_t *)event->data;
    size_t count = event->size / sizeof *words;

    if (!fermata_recorded_call(outer))
        return fermata_guest_match(words, count) == count;
    for (size_t i = 0; i < count; i++)
        if (!is_unchanged(outer, words[i]))
            return false;
    return true;
}

/* Returns whether the answer is the same. If not, the event has the new one. */
static NOINLINE bool discharge(struct fermata_call *call, struct fermata_event *event)
{
    max_align_t answer[fermata_copy_length(event->size)];
    struct fermata_step step = {event->kind, event->address, answer, event->size};

    memcpy(answer, event->data, event->size);
    fermata_perform(call->outer, &step);
    if (!fermata_track_blocks(call->entry, &step))
        fermata_fatal("out of memory: cannot note a block of a memoized call");
    if (memcmp(answer, event->data, event->size) == 0)
        return true;
    memcpy(event->data, answer, event->size);
    return false;
}

static void repeat(struct fermata_call *call, struct fermata_event *event, size_t offset)
{
    struct fermata_step step = {event->kind, event->address, event->data, event->size};

    if (step.kind == FERMATA_STEP_FILL) {
        fermata_own_block_at(call->entry, step.address)->fill = offset;
        step.kind = FERMATA_STEP_WRITE;
    }
    fermata_perform(call->outer, &step);
    if (step.kind == FERMATA_STEP_FREE)
        (void)fermata_track_blocks(call->entry, &step);
}

enum fermata_counter fermata_replay(struct fermata_call *call)
{
    struct fermata_entry *entry = call->entry;
    const struct fermata_event *checkpoint = NULL;
    size_t offset = 0;
    size_t resume_at = 0;
    size_t goal = 0; /* the reads after it can simply be made again */

    for (bool holds = true; holds && offset < entry->usable;) {
        struct fermata_event *event = fermata_event_at(&entry->trace, offset);

        if (event->kind == FERMATA_STEP_RETURN) {
            memcpy(call->state, event->data, call->size);
            return FERMATA_MEMO_HITS;
        }
        if (event->kind == FERMATA_STEP_CHECKPOINT) {
            checkpoint = event;
            resume_at = offset + fermata_event_length(event->size);
        } else if (event->kind == FERMATA_STEP_READ_WORD) {
            holds = discharge_run(call->outer, event);
        } else if (fermata_is_constraint(event->kind)) {
            holds = discharge(call, event);
        } else {
            repeat(call, event, offset);
        }
        offset += fermata_event_length(event->size);
        if (!fermata_is_read(event->kind))
            goal = offset;
    }
    entry->usable = resume_at;
    entry->trace.size = call->goal = goal;
    fermata_catch_up_from(call, resume_at);
    if (!checkpoint)
        return FERMATA_MEMO_MISSES;
    memcpy(call->state, checkpoint->data, call->size);
    return FERMATA_MEMO_PARTIAL_HITS;
}
