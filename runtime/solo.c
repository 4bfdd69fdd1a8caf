#include "runtime/solo.h"

#include "runtime/machine.h"
#include "runtime/wait.h"

/* Long against the fence that ends a solo, so that short-lived threads do not each pay for one. */
#define ALONE_BEFORE_SOLO (2 * MILLISECOND)

static struct {
    pthread_mutex_t mutex;
    _Atomic unsigned threads;
    uint64_t last_arrival;
    struct fermata_thread *soloist;
} company = {.mutex = PTHREAD_MUTEX_INITIALIZER};

void fermata_solo_join(void)
{
    pthread_mutex_lock(&company.mutex);
    atomic_fetch_add_explicit(&company.threads, 1, memory_order_relaxed);
    company.last_arrival = fermata_now();
    if (company.soloist) {
        atomic_store_explicit(&company.soloist->solo, false, memory_order_relaxed);
        fermata_fence_all_threads(); /* pairs with fermata_is_solo() */
        while (atomic_load_explicit(&company.soloist->in_solo_step, memory_order_acquire))
            fermata_nap(10 * MICROSECOND);
        company.soloist = NULL;
    }
    pthread_mutex_unlock(&company.mutex);
}

void fermata_solo_part(struct fermata_thread *tx)
{
    pthread_mutex_lock(&company.mutex);
    atomic_fetch_sub_explicit(&company.threads, 1, memory_order_relaxed);
    atomic_store_explicit(&tx->solo, false, memory_order_relaxed);
    company.soloist = NULL;
    pthread_mutex_unlock(&company.mutex);
}

static bool is_only_thread(void)
{
    return atomic_load_explicit(&company.threads, memory_order_relaxed) == 1;
}

void fermata_solo_upkeep(struct fermata_thread *tx, uint64_t now)
{
    if (fermata_is_solo(tx) || !is_only_thread() || !fermata_can_fence_all_threads() ||
        !atomic_load_explicit(&fermata_current_backend, memory_order_relaxed)->speculative)
        return;
    pthread_mutex_lock(&company.mutex);
    if (is_only_thread() && now > company.last_arrival + ALONE_BEFORE_SOLO) {
        company.soloist = tx;
        atomic_store_explicit(&tx->solo, true, memory_order_relaxed);
    }
    pthread_mutex_unlock(&company.mutex);
}

void fermata_solo_after_fork(struct fermata_thread *tx)
{
    pthread_mutex_init(&company.mutex, NULL);
    atomic_store_explicit(&company.threads, 1, memory_order_relaxed);
    atomic_store_explicit(&tx->solo, false, memory_order_relaxed);
    company.soloist = NULL;
}
