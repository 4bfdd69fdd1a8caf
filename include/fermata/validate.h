/*
 * Conditions that every transaction must leave true.
 *
 *     fermata_set_validator(&balance, sizeof balance, is_not_negative, NULL);
 *     if (!FERMATA_ATOMICALLY(balance -= amount))
 *         refuse(fermata_violation());
 *
 * From the first validator on, every block runs with barriers, as <fermata/revocable.h> describes.
 * docs/validators.md is the guide.
 */
#ifndef FERMATA_VALIDATE_H
#define FERMATA_VALIDATE_H

#include <fermata/block.h>
#include <fermata/fermata.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * Judges `value`, a copy of the location that is aligned as by malloc(). It is ordinary code that
 * several threads may run at once, also for transactions that go on to abort. It must touch no
 * memory that transactions write, start no transaction and throw nothing.
 */
typedef bool fermata_validator_function(const void *value, void *context);

/*
 * Has `accepts` judge these bytes before any outermost transaction that wrote one of them commits.
 * If it refuses, the transaction is undone as by a cancel: FERMATA_ATOMICALLY() and
 * fermata_atomically() are false, and a block that is [[outer]] or can cancel is skipped. Any other
 * block has no way to tell its caller, and an irrevocable one cannot be undone, so there the
 * program ends with a message.
 *
 * Replaces a validator of exactly the same bytes. Fails, changing nothing, with FERMATA_REFUSED if
 * the present value is refused, with FERMATA_BAD_LOCATION if the bytes are none or overlap another
 * validator's, with FERMATA_NO_MEMORY, or with FERMATA_INSIDE_TRANSACTION.
 *
 * This call and the next wait for the running transactions.
 */
FERMATA_PURE enum fermata_status fermata_set_validator(const void *address, size_t size,
                                                       fermata_validator_function *accepts,
                                                       void *context);

/*
 * Must come before the memory is freed. Fails with FERMATA_BAD_LOCATION if no validator starts at
 * this address, or with FERMATA_INSIDE_TRANSACTION.
 */
FERMATA_PURE enum fermata_status fermata_remove_validator(const void *address);

/* The address of the validator that undid this thread's last transaction, or null if none did. */
FERMATA_PURE const void *fermata_violation(void);

#ifdef __cplusplus
}
#endif

#endif
