#include "tasks/memo/picture.h"

#include <stdlib.h>
#include <string.h>

/* An aligned word. */
struct slot {
    uintptr_t word;
    char bytes[8];
    unsigned known; /* a bit for each; 0 if the slot is free */
};

/* Open addressing, at most half full. */
struct fermata_picture {
    size_t end, mask;
    struct slot slots[];
};

struct fermata_picture *fermata_picture_new(const struct fermata_trace *trace)
{
    size_t slots = 1;

    /* No event names more words than it is long. */
    while (slots <= 2 * (trace->size / 8))
        slots *= 2;

    struct fermata_picture *picture = calloc(1, sizeof *picture + slots * sizeof(struct slot));
    if (picture)
        picture->mask = slots - 1;
    return picture;
}

static struct slot *slot_for(struct fermata_picture *picture, uintptr_t address)
{
    for (size_t i = address / 8 * UINT64_C(0x9e3779b97f4a7c15) >> 32;; i++) {
        struct slot *slot = &picture->slots[i & picture->mask];

        if (slot->known == 0 || slot->word == address / 8)
            return slot;
    }
}

static size_t within_word(uintptr_t address, size_t size)
{
    return size < 8 - address % 8 ? size : 8 - address % 8;
}

static unsigned bits_of(uintptr_t address, size_t size)
{
    return ((1U << size) - 1) << address % 8;
}

static void paint(struct fermata_picture *picture, const void *address, const void *bytes,
                  size_t size)
{
    for (size_t done = 0, piece; done < size; done += piece) {
        uintptr_t start = (uintptr_t)address + done;
        struct slot *slot = slot_for(picture, start);

        piece = within_word(start, size - done);
        slot->word = start / 8;
        slot->known |= bits_of(start, piece);
        memcpy(slot->bytes + start % 8, (const char *)bytes + done, piece);
    }
}

void fermata_picture_advance(struct fermata_picture *picture, const struct fermata_trace *trace,
                             size_t end)
{
    for (; picture->end < end; picture->end = fermata_event_after(trace, picture->end)) {
        const struct fermata_event *event = fermata_event_at(trace, picture->end);
        const struct fermata_guest_word *words = (const void *)event->data;

        if (event->kind == FERMATA_STEP_READ || event->kind == FERMATA_STEP_WRITE)
            paint(picture, event->address, event->data, event->size);
        else if (event->kind == FERMATA_STEP_READ_WORD)
            for (size_t i = 0; i < event->size / sizeof *words; i++)
                paint(picture, fermata_guest_word_address(words[i]), &words[i].value,
                      fermata_guest_word_size(words[i]));
    }
}

bool fermata_picture_read(struct fermata_picture *picture, void *buffer, const void *address,
                          size_t size)
{
    for (size_t done = 0, piece; done < size; done += piece) {
        uintptr_t start = (uintptr_t)address + done;
        const struct slot *slot = slot_for(picture, start);

        piece = within_word(start, size - done);
        if (bits_of(start, piece) & ~slot->known)
            return false;
        memcpy((char *)buffer + done, slot->bytes + start % 8, piece);
    }
    return true;
}
