#include "tasks/ordered/effects.h"

#include "tasks/ordered/format.h"
#include "tasks/ordered/offer.h"

#include <stdlib.h>
#include <string.h>

/* Its data follows, padded to the same alignment. */
struct effect {
    _Alignas(max_align_t) fermata_effect function;
    void *target;
    size_t size;
};

static size_t length_of(size_t size)
{
    const size_t unit = _Alignof(struct effect);

    return sizeof(struct effect) + (size + unit - 1) / unit * unit;
}

static void perform(const char *effects, size_t size)
{
    for (size_t offset = 0; offset < size;) {
        const struct effect *effect = (const struct effect *)(effects + offset);

        offset += length_of(effect->size);
        effect->function(effect->target, effect + 1, effect->size);
    }
}

/* The buffer is taken away first, because an effect may add others. */
static void flush(void *unused)
{
    struct fermata_runner *runner = fermata_own_runner;

    (void)unused;
    if (!runner || runner->effects.size == 0)
        return;

    struct fermata_buffer effects = runner->effects;
    runner->effects = (struct fermata_buffer){0};
    perform(effects.bytes, effects.size);
    free(effects.bytes);
}

static void truncate_to(void *size)
{
    fermata_runner()->effects.size = (uintptr_t)size;
}

/* Returns only as the earliest task, or in an irrevocable transaction, with all output written. */
static void take_turn(void)
{
    if (fermata_private_needs_barriers())
        _ITM_changeTransactionMode(modeSerialIrrevocable);
    flush(NULL);
}

void fermata_effects_adopt(struct fermata_runner *runner, struct fermata_note note)
{
    if (runner->rehearsing && fermata_buffer_append(&runner->effects, note.bytes, note.size))
        return;
    take_turn();
    perform(note.bytes, note.size);
}

/* Returns false, having done nothing, if the effect must be performed in its turn instead. */
static bool put_off(fermata_effect function, void *target, const void *data, size_t size,
                    void (*copy)(void *, const void *, size_t))
{
    if (!fermata_private_needs_barriers() || size > SIZE_MAX / 2)
        return false;

    struct fermata_runner *runner = fermata_runner();
    if (runner->rehearsing && fermata_private_can_cancel())
        return false;

    struct effect *effect =
        (struct effect *)fermata_buffer_reserve(&runner->effects, length_of(size));
    if (!effect)
        return false;
    *effect = (struct effect){function, target, size};
    copy(effect + 1, data, size);
    if (!runner->rehearsing) {
        _ITM_addUserUndoAction(truncate_to, (void *)(uintptr_t)runner->effects.size);
        _ITM_addUserCommitAction(flush, _ITM_noTransactionId, NULL);
    }
    runner->effects.size += length_of(size);
    return true;
}

void fermata_ordered_defer(fermata_effect effect, void *target, const void *data, size_t size)
{
    if (put_off(effect, target, data, size, fermata_load_bytes))
        return;
    take_turn();
    effect(target, data, size);
}

static void write_to_stream(void *stream, const void *data, size_t size)
{
    (void)fwrite(data, 1, size, stream);
}

void fermata_ordered_write(FILE *stream, const void *data, size_t size)
{
    fermata_ordered_defer(write_to_stream, stream, data, size);
}

static void copy_private(void *to, const void *from, size_t size)
{
    memcpy(to, from, size);
}

static bool put_off_text(FILE *stream, const char *format, va_list arguments)
{
    if (!fermata_private_needs_barriers())
        return false;

    struct fermata_runner *runner = fermata_runner();
    const struct fermata_buffer *text = fermata_format(runner, format, arguments);

    /* An earlier task may have changed the process's locale, and may yet change it back. */
    if (runner->rehearsing && !fermata_ambience_holds(&runner->rehearsing->ambience))
        return false;
    return text && put_off(write_to_stream, stream, text->bytes, text->size, copy_private);
}

void fermata_ordered_printf(FILE *stream, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    if (!put_off_text(stream, format, arguments)) {
        take_turn();
        (void)vfprintf(stream, format, arguments);
    }
    va_end(arguments);
}

void *fermata_sequentialize(void *(*work)(void *argument), void *argument)
{
    take_turn();
    return work(argument);
}

void fermata_ordered_fail(const char *format, ...)
{
    va_list arguments;

    take_turn();
    (void)fflush(NULL);
    va_start(arguments, format);
    (void)vfprintf(stderr, format, arguments);
    va_end(arguments);
    (void)fputc('\n', stderr);
    (void)fflush(stderr);
    abort();
}
