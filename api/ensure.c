/* <fermata/ensure.h>: a lock, taken as for a write, and a read. */
#include "api/api.h"

#pragma GCC visibility push(default)
#include <fermata/ensure.h>
#pragma GCC visibility pop

#include "runtime/commute.h"

void fermata_ensure(const void *address, size_t size)
{
    struct fermata_thread *tx = fermata_self;
    char ignored[256];

    fermata_refuse_if_suspended(tx, "fermata_ensure() was called");
    fermata_note_unrepeatable(tx);
    if (size == 0 || !tx->revocable)
        return;
    /* Where reads are visible, the read is a lock already, and a shared one. */
    if (!tx->backend->visible_reads)
        fermata_reserve(tx, address, size);
    for (size_t done = 0; done < size; done += sizeof ignored)
        fermata_load_bytes(ignored, (const char *)address + done,
                           size - done < sizeof ignored ? size - done : sizeof ignored);
}
