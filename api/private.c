#include "api/private.h"

#include "runtime/frame.h"
#include "runtime/machine.h"
#include "runtime/validators.h"

bool fermata_private_needs_barriers(void)
{
    return fermata_can_roll_back(fermata_self) || fermata_self->guest;
}

bool fermata_private_can_cancel(void)
{
    return !fermata_log_is_empty(&fermata_self->nested);
}

unsigned fermata_private_usable_cores(void)
{
    return fermata_usable_cores;
}

void fermata_private_count(enum fermata_counter counter, uint64_t amount)
{
    fermata_count_many(&fermata_self->counters, counter, amount);
}

bool fermata_private_has_validators(void)
{
    return fermata_validator_at((struct fermata_range){0, UINTPTR_MAX}) != NULL;
}

const struct fermata_thread *fermata_private_thread(void)
{
    return fermata_self;
}
