#include "backends/backends.h"

#include "runtime/config.h"
#include "runtime/upkeep.h"

static const struct fermata_backend *const backends[] = {
    &fermata_lock_backend,
    &fermata_eager_backend,
    &fermata_tml_backend,
};

static const struct {
    const char *name;
    const struct fermata_backend *nearest;
} libitm_methods[] = {
    {"serialirr", &fermata_lock_backend}, {"serialirr_onwrite", &fermata_lock_backend},
    {"serial", &fermata_lock_backend},    {"gl_wt", &fermata_tml_backend},
    {"ml_wt", &fermata_eager_backend},    {"htm", &fermata_lock_backend},
};

/* These two return null for `auto`. */
static const struct fermata_backend *from_libitm_setting(void)
{
    const char *names[COUNT_OF(libitm_methods)];

    for (size_t i = 0; i < COUNT_OF(names); i++)
        names[i] = libitm_methods[i].name;
    int choice = fermata_setting_choice("ITM_DEFAULT_METHOD", names, COUNT_OF(names), "auto");
    return choice < 0 ? NULL : libitm_methods[choice].nearest;
}

static const struct fermata_backend *from_own_setting(void)
{
    const char *names[1 + COUNT_OF(backends)] = {"auto"};

    for (size_t i = 0; i < COUNT_OF(backends); i++)
        names[1 + i] = backends[i]->name;
    int choice = fermata_setting_choice("FERMATA_BACKEND", names, COUNT_OF(names), "auto");
    return choice <= 0 ? NULL : backends[choice - 1];
}

void fermata_backends_after_fork(void)
{
    if (fermata_tuner)
        fermata_auto_restart();
    for (size_t i = 0; i < COUNT_OF(backends); i++)
        if (backends[i]->after_fork)
            backends[i]->after_fork();
}

const char *fermata_backends_start(void)
{
    const struct fermata_backend *backend =
        fermata_setting("FERMATA_BACKEND").length > 0 ? from_own_setting() : from_libitm_setting();

    for (size_t i = 0; i < COUNT_OF(backends); i++)
        if (backends[i]->start)
            backends[i]->start();
    if (!backend) {
        fermata_auto_start();
        return "auto";
    }
    fermata_current_backend = backend;
    return backend->name;
}
