#include "runtime/transcript.h"

#include "runtime/blocks.h"
#include "runtime/pages.h"
#include "runtime/redo_log.h"

typedef struct fermata_transcript_read read_t;
typedef struct fermata_transcript_write write_t;

/* The sizes are in bytes. The padding keeps the next step's reads aligned. */
struct seal {
    uintptr_t no_key;
    uint32_t writes, blocks;
    uint64_t note, padding;
};

enum {
    KEPT_BYTES = 1 << 20
};

static size_t padded(size_t size)
{
    return (size + sizeof(read_t) - 1) / sizeof(read_t) * sizeof(read_t);
}

static char *blocks_of(struct seal *seal)
{
    return (char *)(seal + 1) + padded(seal->writes);
}

static char *note_of(struct seal *seal)
{
    return blocks_of(seal) + padded(seal->blocks);
}

static char *end_of(struct seal *seal)
{
    return note_of(seal) + padded(seal->note);
}

static size_t count_writes(const struct fermata_thread *tx)
{
    return fermata_log_size(&tx->redo.entries) / sizeof(struct fermata_redo_entry);
}

/* Copies the newest entries of the redo log, but not those that only note a fresh block. */
static size_t copy_writes(write_t *writes, const struct fermata_thread *tx, size_t count)
{
    const struct fermata_redo_entry *end = fermata_log_end(&tx->redo.entries);
    size_t copied = 0;

    for (; count > 0; count--) {
        const struct fermata_redo_entry *entry = end - count;

        if (entry->mask != 0)
            writes[copied++] = (write_t){entry->word, entry->value, entry->mask};
    }
    return copied;
}

bool fermata_transcript_prepare(struct fermata_transcript *transcript)
{
    size_t count = count_writes(fermata_self);

    if (!transcript->base)
        transcript->base = fermata_map_pages(FERMATA_TRANSCRIPT_CAPACITY);
    if (!transcript->base)
        return false;
    transcript->hints =
        copy_writes((write_t *)transcript->base, fermata_self,
                    count < FERMATA_TRANSCRIPT_HINTS ? count : FERMATA_TRANSCRIPT_HINTS);
    transcript->replayed = transcript->base + padded(transcript->hints * sizeof(write_t));
    atomic_store_explicit(&transcript->end, transcript->replayed, memory_order_relaxed);
    atomic_store_explicit(&transcript->doomed, false, memory_order_relaxed);
    return true;
}

char *fermata_transcript_seal(struct fermata_transcript *transcript, char *end,
                              struct fermata_thread *tx, struct fermata_note note)
{
    size_t writes = count_writes(tx);
    size_t blocks = fermata_log_size(&tx->blocks);
    struct seal *seal = (struct seal *)end;

    if (sizeof *seal + padded(writes * sizeof(write_t)) + padded(blocks) + padded(note.size) >
        (size_t)(transcript->base + FERMATA_TRANSCRIPT_CAPACITY - end))
        return NULL;
    writes = copy_writes((write_t *)(seal + 1), tx, writes);
    *seal = (struct seal){0, (uint32_t)(writes * sizeof(write_t)), (uint32_t)blocks, note.size, 0};
    if (blocks > 0)
        memcpy(blocks_of(seal), fermata_log_begin(&tx->blocks), blocks);
    if (note.size > 0)
        memcpy(note_of(seal), note.bytes, note.size);
    fermata_log_truncate(&tx->blocks, 0);
    fermata_redo_roll_back(tx, &tx->outermost);
    return end_of(seal);
}

static char *published_end(struct fermata_transcript *transcript)
{
    /* Pairs with publish() in rehearsal.c. */
    return atomic_load_explicit(&transcript->end, memory_order_acquire);
}

ALWAYS_INLINE bool still_holds(struct fermata_thread *tx, const read_t *read, bool direct)
{
    size_t size = fermata_transcript_read_size(read);
    const void *address = fermata_transcript_read_address(read);

    return read->value ==
           (direct ? fermata_load_word(address, size) : tx->backend->read_word(tx, address, size));
}

/* In the longest aligned pieces, and exactly the bytes that were written. */
static void store(struct fermata_thread *tx, write_t write)
{
    while (write.mask != 0) {
        size_t offset = (size_t)__builtin_ctzll(write.mask) / 8;
        size_t piece = fermata_masked_piece(write.mask, offset);
        uint64_t value = write.value >> 8 * offset & fermata_mask_of(piece);

        if (fermata_access_of(tx) == FERMATA_ACCESS_DIRECT)
            fermata_store_word(write.word + offset, value, piece);
        else
            tx->backend->write_word(tx, write.word + offset, value, piece);
        write.mask &= ~(fermata_mask_of(piece) << 8 * offset);
    }
}

/* Frees the blocks of the step that `read` is in, and moves past it. False if it has no seal. */
static bool skip_step(struct fermata_transcript *transcript, read_t *read, const char *end)
{
    while ((char *)read != end && read->key != 0)
        read++;
    if ((char *)read == end)
        return false;

    struct seal *seal = (struct seal *)read;
    fermata_blocks_disown(blocks_of(seal), seal->blocks);
    transcript->replayed = end_of(seal);
    return true;
}

enum fermata_verdict fermata_transcript_replay(struct fermata_transcript *transcript,
                                               struct fermata_note *note)
{
    struct fermata_thread *tx = fermata_self;
    bool direct = fermata_access_of(tx) == FERMATA_ACCESS_DIRECT;
    const char *end = published_end(transcript);
    read_t *read = (read_t *)transcript->replayed;

    for (; (char *)read != end && read->key != 0; read++)
        if (unlikely(!still_holds(tx, read, direct)))
            return skip_step(transcript, read, end) ? FERMATA_STEP_SKIPPED : FERMATA_STEP_DOOMED;
    transcript->replayed = (char *)read;
    if ((char *)read == end)
        return FERMATA_STEP_PENDING;

    /* If this thread's own rehearsal is abandoned here, a discard finds the blocks that remain. */
    struct seal *seal = (struct seal *)read;
    const write_t *writes = (write_t *)(seal + 1);
    for (size_t i = 0; i < seal->writes / sizeof *writes; i++)
        store(tx, writes[i]);
    if (seal->blocks > 0)
        fermata_blocks_adopt(tx, blocks_of(seal), seal->blocks);
    *note = (struct fermata_note){note_of(seal), seal->note};
    transcript->replayed = end_of(seal);
    return FERMATA_STEP_COMMITTED;
}

void fermata_transcript_discard(struct fermata_transcript *transcript)
{
    const char *end = published_end(transcript);

    while (skip_step(transcript, (read_t *)transcript->replayed, end))
        continue;
    if (end - transcript->base > KEPT_BYTES)
        fermata_zero_pages(transcript->base + KEPT_BYTES, FERMATA_TRANSCRIPT_CAPACITY - KEPT_BYTES);
}
