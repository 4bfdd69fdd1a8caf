#include "backends/orec.h"

#include "runtime/pages.h"
#include "runtime/shortage.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>

enum {
    TABLE_SIZE = FERMATA_ORECS * sizeof(uint64_t),
    HUGE_PAGE = 2 << 20,
    COMPACT_FROM_BYTES = 64 << 10,
};

_Atomic uint64_t *fermata_orecs;

/* One huge page saves a TLB miss on most barriers. Until a barrier touches it, it costs nothing. */
bool fermata_orecs_prepare(void)
{
    static char space[TABLE_SIZE + HUGE_PAGE];
    int saved_errno = errno;

    if (!fermata_orecs) {
        fermata_orecs = (_Atomic uint64_t *)(space + -(uintptr_t)space % HUGE_PAGE);
        (void)madvise(fermata_orecs, TABLE_SIZE, MADV_HUGEPAGE);
    }
    errno = saved_errno;
    return true;
}

fermata_orec_index fermata_record_of(const void *address)
{
    return fermata_orec_of(address);
}

static void drop_repeats(struct fermata_log *reads)
{
    uint64_t *seen = fermata_allocate_table(FERMATA_ORECS / 64, sizeof *seen);

    if (!seen)
        return;

    fermata_orec_index *first = fermata_log_begin(reads);
    fermata_orec_index *kept = first;
    for (fermata_orec_index *orec = first; orec != fermata_log_end(reads); orec++) {
        uint64_t *word = &seen[*orec / 64];
        unsigned bit = *orec % 64;

        *kept = *orec;
        kept += !(*word >> bit & 1);
        *word |= UINT64_C(1) << bit;
    }
    fermata_log_truncate(reads, (size_t)(kept - first) * sizeof *kept);
    free(seen);
}

void fermata_read_set_make_room(struct fermata_thread *tx)
{
    if (fermata_log_size(&tx->reads) >= COMPACT_FROM_BYTES) {
        drop_repeats(&tx->reads);
        tx->reads_generation++;
    }
    if (2 * fermata_log_size(&tx->reads) >= fermata_log_capacity(&tx->reads))
        (void)fermata_grow_or_give_up(tx, &tx->reads, sizeof(fermata_orec_index));
}

void fermata_orecs_reset(void)
{
    fermata_zero_pages((void *)fermata_orecs, TABLE_SIZE);
}
