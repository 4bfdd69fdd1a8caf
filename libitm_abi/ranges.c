/*
 * memcpy, memmove and memset. In the names, R is the source and W the destination; `t` marks
 * transactional memory and `n` private memory. The aR and aW hints are ignored, as in barriers.h.
 *
 * Each returns its destination. The ABI says void, but GCC takes these calls for the C functions
 * that they replace, and may use the result.
 */
#include "libitm_abi/abi.h"

#include "runtime/conflict.h"

#include <string.h>

/* Small enough for any stack and the first-level cache, and long enough to amortise the calls. */
enum {
    CHUNK = 1024
};

static size_t chunk_of(size_t size)
{
    return size < CHUNK ? size : CHUNK;
}

static void *copy_in(void *to, const void *from, size_t size)
{
    struct fermata_thread *tx = fermata_self;

    if (size > 0)
        fermata_barriers_of(tx)->write(tx, to, from, size);
    return to;
}

/* Through a buffer, so that nothing inconsistent is ever stored, even if the transaction aborts. */
static void *transfer(void *to, const void *from, size_t size, bool to_is_private)
{
    struct fermata_thread *tx = fermata_self;
    bool backwards = (uintptr_t)to - (uintptr_t)from < size;
    char buffer[CHUNK];

    if (fermata_access_of(tx) == FERMATA_ACCESS_DIRECT)
        return memmove(to, from, size);
    for (size_t left = size; left > 0;) {
        size_t length = chunk_of(left);
        size_t offset = backwards ? left - length : size - left;

        fermata_barriers_of(tx)->read(tx, buffer, (const char *)from + offset, length);
        if (to_is_private)
            memcpy((char *)to + offset, buffer, length);
        else
            fermata_barriers_of(tx)->write(tx, (char *)to + offset, buffer, length);
        left -= length;
    }
    return to;
}

static void *copy_out(void *to, const void *from, size_t size)
{
    return transfer(to, from, size, true);
}

static void *move(void *to, const void *from, size_t size)
{
    return transfer(to, from, size, false);
}

static void *fill(void *to, int byte, size_t size)
{
    struct fermata_thread *tx = fermata_self;
    char buffer[CHUNK];

    if (fermata_access_of(tx) == FERMATA_ACCESS_DIRECT)
        return memset(to, byte, size);
    memset(buffer, byte, chunk_of(size));
    for (size_t done = 0; done < size; done += CHUNK)
        fermata_barriers_of(tx)->write(tx, (char *)to + done, buffer, chunk_of(size - done));
    return to;
}

/* The ABI rules out overlap between private and transactional memory, also for memmove. */
#define TRANSFER(form, target)        \
    ALIAS(_ITM_memcpy##form, target); \
    ALIAS(_ITM_memmove##form, target)

TRANSFER(RnWt, copy_in);
TRANSFER(RnWtaR, copy_in);
TRANSFER(RnWtaW, copy_in);
TRANSFER(RtWn, copy_out);
TRANSFER(RtaRWn, copy_out);
TRANSFER(RtaWWn, copy_out);
TRANSFER(RtWt, move);
TRANSFER(RtWtaR, move);
TRANSFER(RtWtaW, move);
TRANSFER(RtaRWt, move);
TRANSFER(RtaRWtaR, move);
TRANSFER(RtaRWtaW, move);
TRANSFER(RtaWWt, move);
TRANSFER(RtaWWtaR, move);
TRANSFER(RtaWWtaW, move);

ALIAS(_ITM_memsetW, fill);
ALIAS(_ITM_memsetWaR, fill);
ALIAS(_ITM_memsetWaW, fill);
