/* Protecting a location without writing it. docs/ensure.md is the guide. */
#ifndef FERMATA_ENSURE_H
#define FERMATA_ENSURE_H

#include <fermata/attributes.h>

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * No other transaction changes these bytes until this attempt ends: one that tries meets it as it
 * would meet a writer. They count as read, also for fermata_retry(), and nothing is stored in them.
 * Readers may have to wait too, except on the two-phase backends. Outside a transaction the call
 * does nothing.
 */
void fermata_ensure(const void *address, size_t size);

#define FERMATA_ENSURE(address) fermata_ensure((address), sizeof *(address))

FERMATA_ALLOW_IN_BLOCKS_(fermata_ensure);

#ifdef __cplusplus
}
#endif

#endif
