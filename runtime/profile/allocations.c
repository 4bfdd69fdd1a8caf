#include "runtime/profile/allocations.h"

#include "runtime/pages.h"
#include "runtime/profile/tables.h"

/* Recording one takes a few nanoseconds. */
#define NANOSECONDS_PER_ALLOCATION 256

/*
 * A block is filed under the granule where it starts, on the finest level at which it spans at most
 * 16 granules. So a search looks at 17 slots on each level. Neighbours get neighbouring slots,
 * which keeps the table as local as the heap.
 */
enum {
    SLOTS = 1 << 16,
    LEVEL_BITS = 4,
    SPAN = 1 << LEVEL_BITS,
    FINEST_SHIFT = 4,
    COARSEST_SHIFT = 32,
    ADDRESS_BITS = 48,
};

/* A slot that two threads write at once may pair one's block with the other's call. */
static struct slot {
    _Atomic uint64_t block; /* its start, below its length in 4096ths of the level's longest */
    _Atomic uintptr_t pc;
} * slots;

bool fermata_allocations_start(void)
{
    slots = fermata_map_pages(SLOTS * sizeof *slots);
    return slots;
}

static struct slot *slot_of(uintptr_t granule, unsigned shift)
{
    /* The high bits are mixed in because malloc's arenas lie at multiples of a power of two. */
    return &slots[(granule + ((granule >> 16) + shift) * 40503) % SLOTS];
}

void fermata_add_allocation(void *block, size_t size, const void *pc)
{
    uintptr_t start = (uintptr_t)block;
    unsigned shift = FINEST_SHIFT;

    if (fermata_self == &fermata_no_thread)
        return;
    fermata_self->profile.allocations++;
    while (size > (size_t)SPAN << shift && shift <= COARSEST_SHIFT)
        shift += LEVEL_BITS;
    if (!block || start >> ADDRESS_BITS || shift > COARSEST_SHIFT)
        return;

    struct slot *slot = slot_of(start >> shift, shift);
    uint64_t entry = (uint64_t)size << 8 >> shift << ADDRESS_BITS | start;
    /* A block that is used over and over leaves the line shared. */
    if (atomic_load_explicit(&slot->block, memory_order_relaxed) == entry &&
        atomic_load_explicit(&slot->pc, memory_order_relaxed) == (uintptr_t)pc)
        return;
    atomic_store_explicit(&slot->block, entry, memory_order_relaxed);
    atomic_store_explicit(&slot->pc, (uintptr_t)pc, memory_order_relaxed);
}

void fermata_allocations_upkeep(struct fermata_thread *tx, uint64_t nanoseconds)
{
    uint64_t *unpaid = &tx->profile.allocations;
    uint64_t paid = nanoseconds / NANOSECONDS_PER_ALLOCATION;

    if (*unpaid == FERMATA_MOST_UNPAID_ALLOCATIONS)
        fermata_drop(FERMATA_DROP_ALLOCATIONS);
    *unpaid -= paid < *unpaid ? paid : *unpaid;
}

struct fermata_allocation fermata_find_allocation(uintptr_t address)
{
    for (unsigned shift = FINEST_SHIFT; shift <= COARSEST_SHIFT; shift += LEVEL_BITS) {
        for (uintptr_t back = 0; back <= SPAN; back++) {
            uintptr_t granule = (address >> shift) - back;
            struct slot *slot = slot_of(granule, shift);
            uint64_t entry = atomic_load_explicit(&slot->block, memory_order_relaxed);
            uintptr_t start = entry % (UINT64_C(1) << ADDRESS_BITS);

            if (start >> shift == granule && address - start < entry >> ADDRESS_BITS << shift >> 8)
                return (struct fermata_allocation){
                    start, atomic_load_explicit(&slot->pc, memory_order_relaxed)};
        }
    }
    return (struct fermata_allocation){0, 0};
}
