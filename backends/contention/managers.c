#include "backends/contention/managers.h"

#include "runtime/timing.h"

static const struct fermata_manager *const managers[] = {
    &fermata_adaptive_manager, &fermata_passive_manager,  &fermata_aggressive_manager,
    &fermata_polite_manager,   &fermata_priority_manager, &fermata_karma_manager,
    &fermata_polka_manager,    &fermata_eruption_manager, &fermata_barge_manager,
};

const struct fermata_manager *fermata_manager_at(size_t index)
{
    return index < COUNT_OF(managers) ? managers[index] : NULL;
}

const struct fermata_manager *fermata_find_manager(struct fermata_setting name)
{
    for (size_t i = 0; i < COUNT_OF(managers); i++)
        if (fermata_setting_is(name, managers[i]->name))
            return managers[i];
    return NULL;
}

void fermata_choose_manager(const struct fermata_manager *manager)
{
    fermata_observe(FERMATA_OBSERVE_STANDING, manager->needs_standing);
    atomic_store_explicit(&fermata_current_manager, manager, memory_order_relaxed);
}

bool fermata_managers_start(void)
{
    const char *names[COUNT_OF(managers)];

    for (size_t i = 0; i < COUNT_OF(managers); i++)
        names[i] = managers[i]->name;

    int choice = fermata_setting_choice("FERMATA_CM", names, COUNT_OF(names), names[0]);
    fermata_default_manager = managers[0];
    fermata_choose_manager(managers[choice < 0 ? 0 : choice]);
    return choice >= 0;
}
