/*
 * Predicates on locations, checked by each transaction that writes one, before it commits.
 *
 * The check reads the whole location through the barriers. So it judges a consistent value, and two
 * transactions that write different parts of it conflict, as they must.
 */
#ifndef FERMATA_RUNTIME_VALIDATORS_H
#define FERMATA_RUNTIME_VALIDATORS_H

#include "runtime/ranges.h"
#include "runtime/thread.h"

struct fermata_validator {
    struct fermata_range range;
    bool (*accepts)(const void *value, void *context);
    void *context;
};

/* These four are for a thread that runs alone (serial.h). The first finds any that overlaps. */
struct fermata_validator *fermata_validator_at(struct fermata_range range);
bool fermata_validator_accepts(struct fermata_thread *tx,
                               const struct fermata_validator *validator);
bool fermata_validators_insert(struct fermata_validator validator); /* false without memory */
void fermata_validators_remove(struct fermata_validator *validator);

bool fermata_has_validators(void);

/*
 * Checks those that overlap a log of ranges, or all of them if it is null. Returns only if they
 * accept; otherwise the transaction is cancelled.
 */
void fermata_validators_check(struct fermata_thread *tx, struct fermata_log *written);

#endif
