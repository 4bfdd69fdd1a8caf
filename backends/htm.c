/*
 * htm: `lock`, with the lock elided by Intel RTM.
 *
 *   - A hardware transaction reads the lock word, so it aborts if anyone takes the lock.
 *   - It runs as it would under the lock: uninstrumented, or undo-logged if the block can cancel.
 *   - A conflict is tried again a few times. Anything else, such as a system call or too much data,
 *     takes the lock, and if that keeps happening the thread stops trying for a while.
 *
 * The hardware isolates plain loads too, so privatization and COP need no wait. Without working RTM
 * this is `lock`.
 */
#include "backends/backends.h"

#include "backends/rtm.h"
#include "runtime/global_lock.h"
#include "runtime/manager.h"

#define FIRST_BACK_OFF UINT64_C(64)

enum {
    MOST_TRIES = 5,
    MOST_SKIPS = 255,
};

static struct {
    const struct fermata_rtm *rtm;
    bool decided;
} hardware;

static void end_elision(struct fermata_thread *tx)
{
    hardware.rtm->end();
    tx->end_elision = NULL;
    tx->htm.next_skips = 0;
    fermata_count(&tx->counters, FERMATA_HTM_COMMITS);
}

/* Queueing for a lock that is only briefly held would keep it held, and everyone out. */
static bool lock_comes_free(void)
{
    struct fermata_spin spin = {.budget = FERMATA_SPIN_BEFORE_SLEEP};

    while (fermata_lock_is_held())
        if (!fermata_spin(&spin))
            return false;
    return true;
}

static bool is_worth_retrying(unsigned status)
{
    return (status & (FERMATA_RTM_MAY_RETRY | FERMATA_RTM_CONFLICT)) &&
           !(status & FERMATA_RTM_CAPACITY);
}

static bool start_in_hardware(struct fermata_thread *tx)
{
    for (unsigned tries = 0; tries < MOST_TRIES && lock_comes_free(); tries++) {
        unsigned status = hardware.rtm->begin();

        if (status == FERMATA_RTM_STARTED) {
            if (likely(!fermata_lock_is_held()))
                return true;
            hardware.rtm->end(); /* it has done nothing */
            continue;
        }
        fermata_count(&tx->counters, FERMATA_HTM_ABORTS);
        if (!is_worth_retrying(status)) {
            /* The first costs no skips: it may have been an interrupt or a page fault. */
            tx->htm.skips = tx->htm.next_skips;
            tx->htm.next_skips = (2 * tx->htm.next_skips + 1) & MOST_SKIPS;
            break;
        }
        fermata_delay(fermata_random_time(tx, FIRST_BACK_OFF, tries, FERMATA_SPIN_BEFORE_SLEEP));
    }
    return false;
}

static bool elide(struct fermata_thread *tx)
{
    if (unlikely(tx->htm.skips > 0)) {
        tx->htm.skips--;
    } else if (likely(start_in_hardware(tx))) {
        tx->end_elision = end_elision;
        return true;
    }
    fermata_count(&tx->counters, FERMATA_HTM_FALLBACKS);
    return false;
}

void fermata_htm_use(const struct fermata_rtm *rtm)
{
    hardware.rtm = rtm;
    hardware.decided = true;
    fermata_htm_backend.elide = rtm ? elide : NULL;
}

static void decide(void)
{
    if (!hardware.decided)
        fermata_htm_use(fermata_find_rtm());
}

static bool is_supported(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, decide);
    return hardware.rtm != NULL;
}

static bool prepare(void)
{
    (void)is_supported();
    return true;
}

struct fermata_backend fermata_htm_backend = {
    .name = "htm",
    .summary = "Intel RTM hardware transactions, with the lock as their fallback",
    .begin = fermata_lock_begin,
    .is_supported = is_supported,
    .prepare = prepare,
};
