#include "tasks/memo/replay.h"

#include "tasks/memo/blocks.h"

#include <string.h>

typedef struct fermata_guest_word word_t;

static word_t read_again(struct fermata_call *outer, word_t word)
{
    const void *address = fermata_guest_word_address(word);
    size_t size = fermata_guest_word_size(word);
    uint64_t value = 0;

    fermata_perform(outer, &(struct fermata_step){FERMATA_STEP_READ_WORD, address, &value, size});
    return fermata_guest_word_of(address, size, value);
}

/* These two return whether the answers are the same. If not, the event ends with the new one. */
static bool discharge_run(struct fermata_call *outer, struct fermata_event *event)
{
    word_t *words = (word_t *)event->data;
    size_t count = event->size / sizeof *words;

    /* The calls around this one must see each read, and each once. */
    for (size_t i = fermata_recorded_call(outer) ? 0 : fermata_guest_match(words, count); i < count;
         i++) {
        word_t now = read_again(outer, words[i]);

        if (now.value != words[i].value) {
            words[i] = now;
            event->size = (uint32_t)((i + 1) * sizeof *words);
            return false;
        }
    }
    return true;
}

static NOINLINE bool discharge(struct fermata_call *call, struct fermata_event *event)
{
    max_align_t answer[fermata_copy_length(event->size)];
    struct fermata_step step = {event->kind, event->address, answer, event->size};

    memcpy(answer, event->data, event->size);
    fermata_perform(call->outer, &step);
    if (!fermata_track_blocks(call->entry, &step))
        fermata_guest_fatal("out of memory: cannot note a block of a memoized call");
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
    }
    entry->usable = call->position = resume_at;
    entry->trace.size = call->goal = offset;
    if (!checkpoint)
        return FERMATA_MEMO_MISSES;
    memcpy(call->state, checkpoint->data, call->size);
    return FERMATA_MEMO_PARTIAL_HITS;
}

void fermata_die_of_divergence(void)
{
    fermata_guest_fatal("a memoized function did not repeat its steps; it depends on something "
                        "other than its state and what it reads through barriers or receives, or "
                        "it cannot start again from one of its checkpoints");
}

/* Returns whether that was the run's last word. */
static bool answer_word(struct fermata_call *call, const struct fermata_event *run,
                        const struct fermata_step *step)
{
    word_t word = ((const word_t *)run->data)[call->words_passed++];
    uint64_t value = fermata_guest_word_value(word);

    if (fermata_guest_word_address(word) != step->address ||
        fermata_guest_word_size(word) != step->size)
        fermata_die_of_divergence();
    memcpy(step->data, &value, step->size);
    return call->words_passed == run->size / sizeof word;
}

/* The bytes of an effect are not compared, since padding may differ from one run to the next. */
static void answer(const struct fermata_event *event, const struct fermata_step *step)
{
    if (event->address != step->address || event->size != step->size)
        fermata_die_of_divergence();
    if (fermata_is_constraint(step->kind))
        memcpy(step->data, event->data, step->size);
    if (step->kind == FERMATA_STEP_CALLOC && *(void **)step->data)
        memset(*(void **)step->data, 0, (size_t)step->address);
}

void fermata_catch_up(struct fermata_call *call, const struct fermata_step *step)
{
    const struct fermata_trace *trace = &call->entry->trace;
    const struct fermata_event *event = fermata_event_at(trace, call->position);

    /* The function fills its blocks again by itself. The goal is never just after a fill. */
    while (event->kind == FERMATA_STEP_FILL) {
        call->position += fermata_event_length(event->size);
        event = fermata_event_at(trace, call->position);
    }
    if (event->kind != step->kind)
        fermata_die_of_divergence();
    if (step->kind != FERMATA_STEP_READ_WORD)
        answer(event, step);
    else if (!answer_word(call, event, step))
        return;
    call->words_passed = 0;
    call->position += fermata_event_length(event->size);
}
