#include "tasks/ordered/settings.h"

#include <pthread.h>

_Atomic unsigned fermata_worker_count;
bool fermata_always_speculates;

static unsigned default_workers(void)
{
    unsigned cores = fermata_private_usable_cores();

    return cores < FERMATA_MOST_WORKERS ? cores : FERMATA_MOST_WORKERS;
}

static void store_workers(unsigned workers)
{
    atomic_store_explicit(&fermata_worker_count, workers ? workers : default_workers(),
                          memory_order_relaxed);
}

static void read_environment(void)
{
    static const char *const names[] = {"auto", "always"};
    unsigned workers = default_workers();

    (void)fermata_setting_number("FERMATA_WORKERS", FERMATA_MOST_WORKERS, &workers);
    store_workers(workers);
    fermata_always_speculates =
        fermata_setting_choice("FERMATA_SPECULATION", names, COUNT_OF(names), "auto") == 1;
}

void fermata_ordered_settings_start(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    (void)_ITM_initializeThread();
    (void)pthread_once(&once, read_environment);
}

bool fermata_ordered_set_workers(unsigned workers)
{
    if (workers > FERMATA_MOST_WORKERS)
        return false;
    fermata_ordered_settings_start();
    store_workers(workers);
    return true;
}

unsigned fermata_ordered_get_workers(void)
{
    fermata_ordered_settings_start();
    return fermata_helpers() + 1;
}
