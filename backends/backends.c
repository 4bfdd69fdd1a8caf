#include "backends/backends.h"

#include "backends/contention/managers.h"
#include "backends/history.h"
#include "runtime/privatization.h"
#include "runtime/serial.h"

static const struct fermata_backend *const backends[] = {
    &fermata_auto_backend,      &fermata_lock_backend,     &fermata_eager_backend,
    &fermata_tml_backend,       &fermata_lazy_backend,     &fermata_norec_backend,
    &fermata_eager_2pl_backend, &fermata_lazy_2pl_backend, &fermata_mvcc_backend,
    &fermata_htm_backend,
};

static const struct {
    const char *name;
    const struct fermata_backend *nearest;
} libitm_methods[] = {
    {"serialirr", &fermata_lock_backend}, {"serialirr_onwrite", &fermata_lock_backend},
    {"serial", &fermata_lock_backend},    {"gl_wt", &fermata_tml_backend},
    {"ml_wt", &fermata_eager_backend},    {"htm", &fermata_htm_backend},
};

pthread_mutex_t fermata_choosing = PTHREAD_MUTEX_INITIALIZER;

const struct fermata_backend *fermata_backend_at(size_t index)
{
    return index < COUNT_OF(backends) ? backends[index] : NULL;
}

const struct fermata_backend *fermata_find_backend(struct fermata_setting name)
{
    for (size_t i = 0; i < COUNT_OF(backends); i++)
        if (fermata_setting_is(name, backends[i]->name))
            return backends[i];
    return NULL;
}

bool fermata_is_supported(const struct fermata_backend *backend)
{
    return !backend->is_supported || backend->is_supported();
}

/* `tx` is null before the process's first transaction. */
bool fermata_choose_backend(struct fermata_thread *tx, const struct fermata_backend *backend)
{
    const struct fermata_backend *first =
        backend == &fermata_auto_backend ? &fermata_lock_backend : backend;

    if (backend->prepare && !backend->prepare())
        return false;
    fermata_auto_stop();
    if (!tx)
        fermata_current_backend = first;
    else if (first != fermata_current_backend)
        fermata_switch_backend(tx, first);
    fermata_chosen_backend = backend->name;
    if (backend == &fermata_auto_backend)
        fermata_auto_start();
    return true;
}

static const struct fermata_backend *from_libitm_setting(void)
{
    const char *names[COUNT_OF(libitm_methods)];

    for (size_t i = 0; i < COUNT_OF(names); i++)
        names[i] = libitm_methods[i].name;

    int choice = fermata_setting_choice("ITM_DEFAULT_METHOD", names, COUNT_OF(names), "auto");
    const struct fermata_backend *backend =
        choice < 0 ? backends[0] : libitm_methods[choice].nearest;
    return fermata_is_supported(backend) ? backend : &fermata_lock_backend;
}

static const struct fermata_backend *from_own_setting(void)
{
    const char *names[COUNT_OF(backends)];

    for (size_t i = 0; i < COUNT_OF(backends); i++)
        names[i] = backends[i]->name;

    int choice = fermata_setting_choice("FERMATA_BACKEND", names, COUNT_OF(names), "auto");
    return backends[choice < 0 ? 0 : choice];
}

static void warn_of_no_effect(const char *variable, const struct fermata_backend *backend)
{
    fermata_warn("%s has no effect on the %s backend", variable, backend->name);
}

void fermata_backends_start(void)
{
    const struct fermata_backend *backend =
        fermata_setting("FERMATA_BACKEND").length > 0 ? from_own_setting() : from_libitm_setting();

    if (!fermata_choose_backend(NULL, backend)) {
        fermata_warn("out of memory: cannot set up the %s backend; using lock", backend->name);
        backend = &fermata_lock_backend;
        (void)fermata_choose_backend(NULL, backend);
    }
    if (!fermata_is_supported(backend))
        fermata_warn("this CPU cannot run the %s backend; using its lock fallback", backend->name);
    if (fermata_managers_start() && !backend->uses_manager)
        warn_of_no_effect("FERMATA_CM", backend);
    if (fermata_setting_number("FERMATA_HISTORY", FERMATA_LONGEST_HISTORY, &fermata_history_cap) &&
        backend != &fermata_mvcc_backend)
        warn_of_no_effect("FERMATA_HISTORY", backend);
    if (fermata_privatization_is_off && !backend->speculative)
        warn_of_no_effect("FERMATA_PRIVATIZATION", backend);
}

void fermata_backends_after_fork(void)
{
    pthread_mutex_init(&fermata_choosing, NULL);
    for (size_t i = 0; i < COUNT_OF(backends); i++)
        if (backends[i]->after_fork)
            backends[i]->after_fork();
}
