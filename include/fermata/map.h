/*
 * What the sorted list and the red-black tree of libfermata-cop have in common.
 *
 * Both map keys to values, in ascending order of key, and own neither. Every call is atomic by
 * itself and may also be part of a larger transaction, from C or C++.
 */
#ifndef FERMATA_MAP_H
#define FERMATA_MAP_H

#include <fermata/attributes.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* How a structure searches. Results are the same; the update code is shared. */
enum fermata_form {
    FERMATA_FORM_COP,  /* an uninstrumented prefix, then a local verification */
    FERMATA_FORM_PLAIN /* ordinary transactional code */
};

/*
 * Negative, zero or positive as `left` is below, equal to or above `right`. A structure created
 * with a null comparator orders its keys as signed integers; see FERMATA_KEY.
 *
 * A comparator runs uninstrumented and must have no effects. It is shown the key being searched for
 * and keys that some transaction has inserted, including ones that have been removed since and ones
 * whose insertion is tentative or rolled back. It may assume that their memory is still allocated,
 * provided that keys are freed only after their removal, in that transaction or later. It may
 * assume that their contents are intact, provided that what it reads of a key
 *
 *   - is written before the inserting transaction, or inside it by a transaction_pure function
 *     (a rollback would undo any other write), and
 *   - does not change until the removing transaction has returned.
 */
typedef long (*fermata_compare)(const void *left, const void *right) FERMATA_PURE;

/* An integer as a key. */
#define FERMATA_KEY(integer) ((const void *)(intptr_t)(integer))

enum fermata_insertion {
    FERMATA_INSERTED,
    FERMATA_ALREADY_PRESENT,
    FERMATA_OUT_OF_MEMORY /* the structure is unchanged */
};

/* Returned by value: a store through a pointer would make a read-only transaction a writer. */
struct fermata_lookup {
    void *value; /* null if not found */
    bool found;
};

/* Runs inside the transaction. Returns false to stop. It must not insert, remove or throw. */
typedef bool (*fermata_visitor)(const void *key, void *value, void *context) FERMATA_SAFE;

/*
 * A position, for iteration. It is valid until its entry is removed, so unless no other thread
 * removes, use it only in the transaction that obtained it.
 */
struct fermata_entry;

FERMATA_PURE const void *fermata_entry_key(const struct fermata_entry *entry);
FERMATA_SAFE void *fermata_entry_value(const struct fermata_entry *entry);

/* The entry with the next key, or null. */
FERMATA_SAFE const struct fermata_entry *fermata_entry_next(const struct fermata_entry *entry);

#ifdef __cplusplus
}
#endif

#endif
