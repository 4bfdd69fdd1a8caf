#include "tasks/memo/spares.h"

#include "tasks/guest.h"

#include <stdlib.h>

/* So that a transaction which keeps retrying holds on to little. The oldest make way. */
enum {
    MOST_SPARES = 1024
};

struct spare {
    void *pointer; /* null once it has been taken */
    size_t size;
};

static PER_THREAD struct {
    struct spare *ring;
    size_t first, end; /* count upwards for ever */
} spares;

static struct spare *spare_at(size_t position)
{
    return &spares.ring[position % MOST_SPARES];
}

static void keep(void *pointer, size_t size)
{
    if (fermata_visit.counters && !spares.ring)
        spares.ring = calloc(MOST_SPARES, sizeof *spares.ring);
    if (!spares.ring) {
        free(pointer);
        return;
    }
    if (spares.end - spares.first == MOST_SPARES)
        free(spare_at(spares.first++)->pointer);
    *spare_at(spares.end++) = (struct spare){pointer, size};
}

/* They come back in the order of their allocation, so the search seldom passes the first. */
static void *take(const void *wanted, size_t size)
{
    while (spares.first != spares.end && !spare_at(spares.first)->pointer)
        spares.first++;
    for (size_t position = spares.first; position != spares.end; position++) {
        struct spare *spare = spare_at(position);

        if (spare->pointer == wanted && spare->size == size) {
            spare->pointer = NULL;
            return (void *)wanted;
        }
    }
    return NULL;
}

void *fermata_spares_allocate(size_t size, bool zeroed, const void *wanted)
{
    void *block = wanted ? take(wanted, size) : NULL;

    if (!block)
        block = zeroed ? calloc(1, size) : malloc(size);
    fermata_guest_allocated(block, size, keep);
    fermata_visit.guest.awaits_blocks = true;
    return block;
}

void fermata_spares_free(void)
{
    if (!spares.ring)
        return;
    while (spares.first != spares.end)
        free(spare_at(spares.first++)->pointer);
    free(spares.ring);
    spares.ring = NULL;
}
