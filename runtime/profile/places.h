/*
 * Addresses in a form that outlives the process: an ELF file, and the address that it was linked
 * for. They are worked out when first seen, because the object may be unloaded before the exit.
 *
 * All calls but the first need fermata_profile_mutex.
 */
#ifndef FERMATA_RUNTIME_PROFILE_PLACES_H
#define FERMATA_RUNTIME_PROFILE_PLACES_H

#include "runtime/profile/tables.h"

#include <stdbool.h>

struct fermata_object {
    const char *path;
    char build_id[2 * 32 + 1]; /* in hexadecimal; empty if it has none */
    int64_t size, modified;    /* of the file, to notice a rebuild without that */
};

struct fermata_location {
    unsigned object; /* counts from 1. With 0, the address is the one at run time */
    uintptr_t address;
};

bool fermata_places_start(void);

struct fermata_location fermata_locate(uintptr_t address);

/* Whether an object has been unloaded since the last call. */
bool fermata_places_have_changed(void);

/* Null past the last. */
const struct fermata_object *fermata_object_at(unsigned number);

ALWAYS_INLINE bool fermata_same_place(struct fermata_location one, struct fermata_location other)
{
    return one.object == other.object && one.address == other.address;
}

#endif
