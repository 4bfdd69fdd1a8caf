#include "tasks/memo/catch_up.h"

#include "tasks/memo/picture.h"

#include <string.h>

typedef struct fermata_guest_word word_t;

void fermata_die_of_divergence(void)
{
    fermata_fatal("a memoized function did not repeat its steps; it depends on something "
                  "other than its state and what it reads through barriers or receives, or "
                  "it cannot start again from one of its checkpoints");
}

void fermata_catch_up_from(struct fermata_call *call, size_t position)
{
    const struct fermata_trace *trace = &call->entry->trace;

    call->position = position;
    call->words_passed = 0;
    for (; position < call->goal; position = fermata_event_after(trace, position)) {
        enum fermata_step_kind kind = fermata_event_at(trace, position)->kind;

        /* The function fills its blocks again by itself. The goal is never just after a fill. */
        if (!fermata_is_read(kind) && kind != FERMATA_STEP_FILL)
            break;
    }
    call->next_step = position;
}

static bool answer_in_order(struct fermata_call *call, const struct fermata_step *step)
{
    const struct fermata_event *run = fermata_event_at(&call->entry->trace, call->position);

    if (run->kind != FERMATA_STEP_READ_WORD || call->words_passed == run->size / sizeof(word_t))
        return false;

    word_t word = ((const word_t *)run->data)[call->words_passed];
    if (fermata_guest_word_address(word) != step->address ||
        fermata_guest_word_size(word) != step->size)
        return false;
    memcpy(step->data, &word.value, step->size);
    call->words_passed++;
    return true;
}

static void answer_from_picture(const struct fermata_call *call, const struct fermata_step *step)
{
    struct fermata_entry *entry = call->entry;

    if (!entry->picture)
        entry->picture = fermata_picture_new(&entry->trace);
    if (!entry->picture)
        fermata_fatal("out of memory: cannot resume a memoized call");
    fermata_picture_advance(entry->picture, &entry->trace, call->next_step);
    if (!fermata_picture_read(entry->picture, step->data, step->address, step->size))
        fermata_die_of_divergence();
}

/* The bytes of an effect are not compared, since padding may differ from one run to the next. */
static void pass(struct fermata_call *call, const struct fermata_step *step)
{
    const struct fermata_trace *trace = &call->entry->trace;
    const struct fermata_event *event = fermata_event_at(trace, call->next_step);

    if (event->kind != step->kind || event->address != step->address || event->size != step->size)
        fermata_die_of_divergence();
    if (fermata_is_constraint(step->kind))
        memcpy(step->data, event->data, step->size);
    if (step->kind == FERMATA_STEP_CALLOC && *(void **)step->data)
        memset(*(void **)step->data, 0, (size_t)step->address);
    fermata_catch_up_from(call, fermata_event_after(trace, call->next_step));
}

void fermata_catch_up(struct fermata_call *call, const struct fermata_step *step)
{
    if (!fermata_is_read(step->kind))
        pass(call, step);
    else if (!answer_in_order(call, step))
        answer_from_picture(call, step);
}
