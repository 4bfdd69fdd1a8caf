/* The old contents of exactly the bytes that a transaction has overwritten in place. */
#ifndef FERMATA_RUNTIME_UNDO_LOG_H
#define FERMATA_RUNTIME_UNDO_LOG_H

#include "runtime/thread.h"

#include <string.h>

struct fermata_undo_entry {
    char *address;
    size_t size;
    uint64_t old; /* the bytes if they fit, otherwise their offset in `undo_bytes` */
};

ALWAYS_INLINE const void *fermata_undo_old_bytes(const struct fermata_thread *tx,
                                                 const struct fermata_undo_entry *entry)
{
    return entry->size <= sizeof entry->old ? &entry->old
                                            : fermata_log_at(&tx->undo_bytes, entry->old);
}

/* Logs at most eight bytes. The log must not be full. */
ALWAYS_INLINE void fermata_undo_save_word(struct fermata_thread *tx, void *address, size_t size)
{
    struct fermata_undo_entry *entry = fermata_log_bump(&tx->undo, sizeof *entry);

    entry->address = address;
    entry->size = size;
    memcpy(&entry->old, address, size);
}

/* Logs any range, unless it is on the transaction's own stack. */
void fermata_undo_save(struct fermata_thread *tx, void *address, size_t size);

/* Logs and stores a word of 1, 2, 4 or 8 aligned bytes. */
void fermata_write_in_place(struct fermata_thread *tx, void *address, uint64_t value, size_t size);

/* Restores, newest first, what was logged since the frame began. */
void fermata_undo_replay(struct fermata_thread *tx, const struct fermata_frame *frame);

/* Takes a range out of every entry, so that no rollback touches it. */
void fermata_undo_forget(struct fermata_thread *tx, const void *address, size_t size);

ALWAYS_INLINE void fermata_undo_clear(struct fermata_thread *tx)
{
    fermata_log_truncate(&tx->undo, 0);
    fermata_log_truncate(&tx->undo_bytes, 0);
}

#endif
