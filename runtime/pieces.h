/* Barriers for words in terms of a backend's barriers for ranges, and the other way round. */
#ifndef FERMATA_RUNTIME_PIECES_H
#define FERMATA_RUNTIME_PIECES_H

#include "runtime/backend.h"

uint64_t fermata_read_word_as_range(struct fermata_thread *tx, const void *address, size_t size);
void fermata_write_word_as_range(struct fermata_thread *tx, void *address, uint64_t value,
                                 size_t size);

void fermata_read_by_words(struct fermata_thread *tx, void *buffer, const void *address,
                           size_t size);
void fermata_write_by_words(struct fermata_thread *tx, void *address, const void *buffer,
                            size_t size);

/* The size of the longest aligned word that starts a range of at least one byte. */
ALWAYS_INLINE size_t fermata_first_piece(const void *address, size_t size)
{
    size_t piece = sizeof(uint64_t);

    while (piece > size || ((uintptr_t)address & (piece - 1)) != 0)
        piece /= 2;
    return piece;
}

#endif
