#include "runtime/tap.h"

#include "runtime/commute.h"
#include "runtime/retry.h"

static void read_range(struct fermata_thread *tx, void *buffer, const void *address, size_t size)
{
    fermata_updates_settle(tx, address, size);
    if (tx->struggle.watching)
        fermata_watch_read(tx, address, size);
    tx->backend->read(tx, buffer, address, size);
}

static void write_range(struct fermata_thread *tx, void *address, const void *buffer, size_t size)
{
    fermata_updates_settle(tx, address, size);
    tx->backend->write(tx, address, buffer, size);
}

static uint64_t read_word(struct fermata_thread *tx, const void *address, size_t size)
{
    uint64_t value = 0;

    read_range(tx, &value, address, size);
    return value;
}

static void write_word(struct fermata_thread *tx, void *address, uint64_t value, size_t size)
{
    write_range(tx, address, &value, size);
}

const struct fermata_backend fermata_tap_barriers = {
    .read = read_range,
    .write = write_range,
    .read_word = read_word,
    .write_word = write_word,
};
