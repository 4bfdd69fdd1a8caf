/* <fermata/validate.h>. */
#include "api/api.h"

#pragma GCC visibility push(default)
#include <fermata/validate.h>
#pragma GCC visibility pop

#include "runtime/global_lock.h"
#include "runtime/serial.h"
#include "runtime/validators.h"
#include "runtime/write_set.h"

static enum fermata_status set_alone(struct fermata_thread *tx, struct fermata_validator validator)
{
    struct fermata_validator *old = fermata_validator_at(validator.range);

    if (old && (old->range.start != validator.range.start || old->range.end != validator.range.end))
        return FERMATA_BAD_LOCATION;
    if (!fermata_validator_accepts(tx, &validator))
        return FERMATA_REFUSED;
    if (old)
        *old = validator;
    else if (!fermata_validators_insert(validator))
        return FERMATA_NO_MEMORY;
    fermata_want_write_sets();
    return FERMATA_OK;
}

enum fermata_status fermata_set_validator(const void *address, size_t size,
                                          fermata_validator_function *accepts, void *context)
{
    struct fermata_thread *tx = fermata_abi_thread();
    struct fermata_range range = fermata_range_of(address, size);

    if (!accepts)
        fermata_fatal("fermata_set_validator(): the function is null");
    if (tx->depth > 0)
        return FERMATA_INSIDE_TRANSACTION;
    if (!address || range.end <= range.start)
        return FERMATA_BAD_LOCATION;

    fermata_serial_enter(tx);
    enum fermata_status status = set_alone(tx, (struct fermata_validator){range, accepts, context});
    fermata_lock_release(tx);
    return status;
}

enum fermata_status fermata_remove_validator(const void *address)
{
    struct fermata_thread *tx = fermata_abi_thread();

    if (tx->depth > 0)
        return FERMATA_INSIDE_TRANSACTION;

    fermata_serial_enter(tx);
    struct fermata_validator *validator = fermata_validator_at(fermata_range_of(address, 1));
    bool found = validator && validator->range.start == (uintptr_t)address;
    if (found)
        fermata_validators_remove(validator);
    fermata_lock_release(tx);
    return found ? FERMATA_OK : FERMATA_BAD_LOCATION;
}

const void *fermata_violation(void)
{
    return fermata_self->violation;
}
