#include "runtime/pieces.h"

#include "runtime/thread.h"
#include "runtime/word.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
               "a short word is the start of a long one");

uint64_t fermata_read_word_as_range(struct fermata_thread *tx, const void *address, size_t size)
{
    uint64_t value = 0;

    tx->backend->read(tx, &value, address, size);
    return value;
}

void fermata_write_word_as_range(struct fermata_thread *tx, void *address, uint64_t value,
                                 size_t size)
{
    tx->backend->write(tx, address, &value, size);
}

void fermata_read_by_words(struct fermata_thread *tx, void *buffer, const void *address,
                           size_t size)
{
    for (size_t done = 0, piece; done < size; done += piece) {
        piece = fermata_first_piece((const char *)address + done, size - done);

        uint64_t value = tx->backend->read_word(tx, (const char *)address + done, piece);
        fermata_copy((char *)buffer + done, &value, piece);
    }
}

void fermata_write_by_words(struct fermata_thread *tx, void *address, const void *buffer,
                            size_t size)
{
    for (size_t done = 0, piece; done < size; done += piece) {
        uint64_t value = 0;

        piece = fermata_first_piece((char *)address + done, size - done);
        fermata_copy(&value, (const char *)buffer + done, piece);
        tx->backend->write_word(tx, (char *)address + done, value, piece);
    }
}
