#include "runtime/profile/timeline.h"

#include "runtime/cpu.h"
#include "runtime/wait.h"

#define FIRST_PERIOD MILLISECOND

static struct fermata_timeline timeline;
static struct fermata_stint current; /* with the time up to which `totals` has it */
static uint64_t period;
static _Atomic uint64_t next_point;

/* A thread may have read the clock before another that got the mutex first. */
static uint64_t time_from(uint64_t earlier, uint64_t now)
{
    return now > timeline.start + earlier ? now - timeline.start : earlier;
}

static void end_stint(uint64_t now)
{
    struct fermata_stint *total = timeline.totals;
    uint64_t time = time_from(current.time, now);

    while (total->backend && total->backend != current.backend &&
           total < &timeline.totals[FERMATA_MOST_BACKENDS - 2])
        total++;
    total->backend = current.backend;
    total->time += time - current.time;
    current.time = time;
}

static void add_point(uint64_t now)
{
    if (timeline.point_count == FERMATA_MOST_POINTS) {
        timeline.point_count /= 2;
        for (unsigned i = 0; i < timeline.point_count; i++)
            timeline.points[i] = timeline.points[2 * i + 1];
        period *= 2;
    }

    struct fermata_point point = {.time = now - timeline.start, .backend = current.backend};
    for (struct fermata_thread *tx = fermata_first_thread(); tx; tx = tx->older) {
        point.commits += fermata_counted(&tx->counters, FERMATA_COMMITS);
        for (int cause = FERMATA_FIRST_ABORT; cause < FERMATA_ABORT_IRREVOCABLE; cause++)
            point.aborts += fermata_counted(&tx->counters, (enum fermata_counter)cause);
    }
    timeline.points[timeline.point_count++] = point;
    atomic_store_explicit(&next_point, now + period, memory_order_relaxed);
}

void fermata_timeline_start(void)
{
    timeline = (struct fermata_timeline){.start = fermata_now(), .start_ticks = fermata_ticks()};
    current = (struct fermata_stint){0, fermata_current_backend->name};
    timeline.switches[timeline.switch_count++] = current;
    period = FIRST_PERIOD;
    atomic_store_explicit(&next_point, timeline.start + period, memory_order_relaxed);
}

static bool is_due(uint64_t now)
{
    return now >= atomic_load_explicit(&next_point, memory_order_relaxed);
}

void fermata_timeline_upkeep(uint64_t now)
{
    if (!is_due(now) || pthread_mutex_trylock(&fermata_profile_mutex) != 0)
        return;
    if (is_due(now))
        add_point(fermata_now());
    pthread_mutex_unlock(&fermata_profile_mutex);
}

void fermata_timeline_add_switch(const struct fermata_backend *backend, uint64_t now)
{
    pthread_mutex_lock(&fermata_profile_mutex);
    end_stint(now);
    current.backend = backend->name;
    if (timeline.switch_count < FERMATA_MOST_SWITCHES)
        timeline.switches[timeline.switch_count++] = current;
    else
        fermata_drop(FERMATA_DROP_SWITCH);
    pthread_mutex_unlock(&fermata_profile_mutex);
}

const struct fermata_timeline *fermata_timeline_finish(void)
{
    uint64_t now = fermata_now();

    end_stint(now);
    add_point(now);
    return &timeline;
}
