/* Listing, querying and switching the backend and the contention manager. */
#include "api/api.h"

#include "backends/backends.h"
#include "backends/contention/managers.h"

const char *fermata_status_text(enum fermata_status status)
{
    switch (status) {
    case FERMATA_OK:
        return "success";
    case FERMATA_MANAGER_UNUSED:
        return "the contention manager has no effect on the current backend";
    case FERMATA_USING_FALLBACK:
        return "this CPU can run only the backend's fallback";
    case FERMATA_UNKNOWN_NAME:
        return "no backend, manager or counter has that name";
    case FERMATA_INSIDE_TRANSACTION:
        return "the call cannot be made inside a transaction";
    case FERMATA_NO_MEMORY:
        return "out of memory";
    case FERMATA_REFUSED:
        return "the validator refuses the location's present value";
    case FERMATA_BAD_LOCATION:
        return "the location is empty, overlaps another validator's, or has no validator to remove";
    }
    return "unknown status";
}

static const struct fermata_backend *backend_named(const char *name)
{
    return fermata_find_backend(fermata_trim(name));
}

const char *fermata_backend_name(unsigned index)
{
    const struct fermata_backend *backend = fermata_backend_at(index);

    return backend ? backend->name : NULL;
}

const char *fermata_manager_name(unsigned index)
{
    const struct fermata_manager *manager = fermata_manager_at(index);

    return manager ? manager->name : NULL;
}

const char *fermata_backend_summary(const char *name)
{
    const struct fermata_backend *backend = backend_named(name);

    return backend ? backend->summary : NULL;
}

const char *fermata_manager_summary(const char *name)
{
    const struct fermata_manager *manager = fermata_find_manager(fermata_trim(name));

    return manager ? manager->summary : NULL;
}

bool fermata_backend_uses_manager(const char *name)
{
    const struct fermata_backend *backend = backend_named(name);

    return backend && backend->uses_manager;
}

bool fermata_backend_buffers_writes(const char *name)
{
    const struct fermata_backend *backend = backend_named(name);

    return backend && backend->buffers_writes;
}

bool fermata_backend_is_supported(const char *name)
{
    const struct fermata_backend *backend = backend_named(name);

    return backend && fermata_is_supported(backend);
}

const char *fermata_get_backend(void)
{
    fermata_abi_start();
    return fermata_chosen_backend;
}

const char *fermata_get_manager(void)
{
    fermata_abi_start();
    return fermata_manager()->name;
}

const char *fermata_running_backend(void)
{
    fermata_abi_start();
    return fermata_current_backend->name;
}

enum fermata_status fermata_set_backend(const char *name)
{
    const struct fermata_backend *backend = backend_named(name);

    if (!backend)
        return FERMATA_UNKNOWN_NAME;
    if (fermata_self->depth > 0)
        return FERMATA_INSIDE_TRANSACTION;

    struct fermata_thread *tx = fermata_abi_thread();
    pthread_mutex_lock(&fermata_choosing);
    bool chosen = fermata_choose_backend(tx, backend);
    pthread_mutex_unlock(&fermata_choosing);
    if (!chosen)
        return FERMATA_NO_MEMORY;
    return fermata_is_supported(backend) ? FERMATA_OK : FERMATA_USING_FALLBACK;
}

enum fermata_status fermata_set_manager(const char *name)
{
    const struct fermata_manager *manager = fermata_find_manager(fermata_trim(name));

    if (!manager)
        return FERMATA_UNKNOWN_NAME;
    /* The mutex may be held by a thread that is waiting for this transaction. */
    if (fermata_self->depth > 0)
        return FERMATA_INSIDE_TRANSACTION;

    fermata_abi_start();
    pthread_mutex_lock(&fermata_choosing);
    fermata_choose_manager(manager);
    pthread_mutex_unlock(&fermata_choosing);
    return fermata_backend_uses_manager(fermata_chosen_backend) ? FERMATA_OK
                                                                : FERMATA_MANAGER_UNUSED;
}
