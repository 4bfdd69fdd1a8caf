/* Fermata's own calls, beyond the ABI of <fermata/itm.h>. */
#ifndef FERMATA_FERMATA_H
#define FERMATA_FERMATA_H

#include <fermata/attributes.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * Declares that the current outermost transaction privatizes nothing: no thread will access memory
 * outside a transaction, or pass it to free() outside one, on the strength of this one having
 * committed. Its commit then does not wait for older transactions, and what it frees is released
 * once they have ended. One that has added a user action waits regardless.
 *
 * FERMATA_PRIVATIZATION=off declares this of every transaction. Outside one the call does nothing.
 */
FERMATA_PURE void fermata_never_privatizes(void);

#ifdef __cplusplus
}
#endif

#endif
