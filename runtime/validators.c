#include "runtime/validators.h"

#include "runtime/frame.h"
#include "runtime/rollback.h"
#include "runtime/scratch.h"
#include "runtime/shortage.h"

#include <string.h>

typedef struct fermata_validator validator_t;

/* In the order of their addresses, and without overlaps. */
static struct fermata_log validators;

bool fermata_has_validators(void)
{
    return !fermata_log_is_empty(&validators);
}

static validator_t *end_of_validators(void)
{
    return fermata_log_end(&validators);
}

static validator_t *first_ending_after(uintptr_t address)
{
    validator_t *low = fermata_log_begin(&validators);

    for (validator_t *high = end_of_validators(); low < high;) {
        validator_t *middle = low + (high - low) / 2;

        if (middle->range.end <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

validator_t *fermata_validator_at(struct fermata_range range)
{
    validator_t *found = first_ending_after(range.start);

    return found != end_of_validators() && found->range.start < range.end ? found : NULL;
}

bool fermata_validator_accepts(struct fermata_thread *tx, const validator_t *validator)
{
    size_t size = validator->range.end - validator->range.start;
    struct fermata_scratch scratch;
    void *value = fermata_scratch(&scratch, &tx->copy, size);

    tx->backend->read(tx, value, (const void *)validator->range.start, size);
    return validator->accepts(value, validator->context);
}

bool fermata_validators_insert(validator_t validator)
{
    if (!fermata_log_has_room(&validators, sizeof validator) &&
        !fermata_log_try_grow(&validators, sizeof validator))
        return false;

    validator_t *place = first_ending_after(validator.range.start);
    memmove(place + 1, place, (size_t)(end_of_validators() - place) * sizeof *place);
    *place = validator;
    (void)fermata_log_bump(&validators, sizeof validator);
    return true;
}

void fermata_validators_remove(validator_t *validator)
{
    (void)fermata_log_pop(&validators, sizeof *validator);
    memmove(validator, validator + 1,
            (size_t)(end_of_validators() - validator) * sizeof *validator);
    if (fermata_log_is_empty(&validators))
        fermata_log_free(&validators);
}

static void check(struct fermata_thread *tx, const validator_t *validator)
{
    const void *address = (const void *)validator->range.start;

    if (likely(fermata_validator_accepts(tx, validator)))
        return;
    if (!tx->revocable) {
        fermata_blame_shortage(tx, "a validator's refusal");
        fermata_fatal("the validator of %p refused an irrevocable transaction", address);
    }
    if (tx->outermost.properties & FERMATA_NEVER_CANCELS)
        fermata_fatal("the validator of %p refused a block that has no way to tell its caller; "
                      "use FERMATA_ATOMICALLY() for the outermost one",
                      address);
    fermata_refuse_commit(tx, address);
}

void fermata_validators_check(struct fermata_thread *tx, struct fermata_log *written)
{
    const validator_t *next = fermata_log_begin(&validators);

    if (fermata_log_is_empty(&validators))
        return;
    if (!written) {
        while (next != end_of_validators())
            check(tx, next++);
        return;
    }
    fermata_ranges_tidy(written);
    for (const struct fermata_range *range = fermata_log_begin(written);
         range != fermata_log_end(written); range++) {
        const validator_t *first = first_ending_after(range->start);

        if (first > next)
            next = first;
        while (next != end_of_validators() && next->range.start < range->end)
            check(tx, next++);
    }
}
