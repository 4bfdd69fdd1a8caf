#include "runtime/profile/profile.h"

#include "runtime/contention.h"
#include "runtime/frame.h"
#include "runtime/global_lock.h"
#include "runtime/manager.h"
#include "runtime/profile/allocations.h"
#include "runtime/profile/blame.h"
#include "runtime/profile/burst.h"
#include "runtime/profile/file.h"
#include "runtime/profile/sites.h"
#include "runtime/profile/timeline.h"
#include "runtime/profile/trace.h"
#include "runtime/timing.h"

#define BETWEEN_TIMINGS (50 * MICROSECOND)

enum {
    /* A sample stands for at most about one in this many of the thread's commits so far. */
    FINEST_SHARE = 256,
    /* Some milliseconds. It keeps one preempted attempt from standing for thousands. */
    HEAVIEST_SAMPLE_TICKS = 1 << 25,
};

bool fermata_profiling;
/* Of the kind that tells its holder so, for the sake of write_to() in file.c. */
pthread_mutex_t fermata_profile_mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
_Atomic uint64_t fermata_dropped[FERMATA_DROPS];

_Thread_local void (*fermata_explicit_body)(void *) __attribute__((tls_model("initial-exec")));

void fermata_profile_start(void)
{
    if (!fermata_profile_file_start())
        return;
    if (!fermata_places_start() || !fermata_sites_start() || !fermata_blame_start() ||
        !fermata_allocations_start()) {
        fermata_warn("out of memory: cannot record a profile");
        return;
    }
    fermata_timeline_start();
    fermata_burst_start_if_due(fermata_now());
    fermata_profiling = true;
}

/* The holder may be in dl_iterate_phdr(), whose lock nobody would release in the child. */
void fermata_profile_fork_begin(void)
{
    pthread_mutex_lock(&fermata_profile_mutex);
}

void fermata_profile_fork_end(void)
{
    pthread_mutex_unlock(&fermata_profile_mutex);
}

void fermata_profile_fork_reset(void)
{
    /* The child's thread has another id, and so could not unlock the parent's. */
    fermata_profile_mutex = (pthread_mutex_t)PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
    pthread_mutex_lock(&fermata_profile_mutex);
    if (!fermata_profiling)
        return;
    for (struct fermata_thread *tx = fermata_first_thread(); tx; tx = tx->older)
        tx->profile = (struct fermata_profile_state){.tallies = tx->profile.tallies};
    for (int i = 0; i < FERMATA_DROPS; i++)
        fermata_dropped[i] = 0;
    fermata_sites_reset();
    fermata_traces_reset();
    fermata_blame_reset();
    fermata_timeline_start();
}

static uint64_t ticks_since(uint64_t began)
{
    uint64_t now = fermata_ticks();

    /* The thread may have moved to a core whose counter is behind. */
    return now > began ? now - began : 0;
}

void fermata_profile_attempt_began(struct fermata_thread *tx)
{
    struct fermata_profile_state *state = &tx->profile;

    if (state->armed)
        fermata_lease_unwatch(tx);
    else
        state->weight = 1;
    state->armed = 0;
    state->trace = NULL;
    if (tx->speculative && fermata_burst_is_on())
        fermata_trace_begin(tx);
    else if (fermata_burst_is_on() && !fermata_current_backend->speculative)
        fermata_burst_stop(); /* an upkeep started it just as the backend was switched */
    state->began = fermata_ticks();
}

static uint64_t limited_weight(const struct fermata_thread *tx, uint64_t ticks)
{
    uint64_t most = HEAVIEST_SAMPLE_TICKS / (ticks + 1) + 1;

    return tx->profile.weight < most ? tx->profile.weight : most;
}

static void add_to_mean(struct fermata_mean *mean, uint64_t ticks, uint64_t weight)
{
    fermata_tally_add(&mean->sum, weight * ticks);
    fermata_tally_add(&mean->weight, weight);
}

/* Returns false if tracing took a good part of the time, which then is only a last resort. */
static bool stop_timing(struct fermata_thread *tx, struct fermata_timing *timing)
{
    struct fermata_profile_state *state = &tx->profile;
    uint64_t ticks = ticks_since(state->began);
    bool fair = !state->trace || !fermata_trace_has_slowed(state->trace, ticks);

    if (timing)
        add_to_mean(fair ? &timing->fair : &timing->slowed, ticks, limited_weight(tx, ticks));
    if (state->trace)
        fermata_trace_end(tx);
    state->began = 0;
    return fair;
}

uint64_t fermata_profile_attempt_ended(struct fermata_thread *tx)
{
    const struct fermata_trace *trace = tx->profile.trace;
    bool fair = stop_timing(tx, &fermata_tally_of(tx)->duration);

    if (trace && tx->speculative)
        fermata_sites_add_shape(tx, &trace->shape);
    return fair && tx->speculative ? fermata_ticks() : 0;
}

void fermata_profile_abort(struct fermata_thread *tx, enum fermata_counter cause)
{
    struct fermata_tally *tally = fermata_tally_of(tx);
    struct fermata_profile_state *state = &tx->profile;
    struct fermata_trace *trace = state->trace;

    fermata_tally_add(&tally->aborts[cause - FERMATA_FIRST_ABORT], 1);
    if (state->began)
        (void)stop_timing(tx, cause <= FERMATA_ABORT_IRREVOCABLE ? &tally->loss : NULL);
    if (cause >= FERMATA_ABORT_IRREVOCABLE)
        return;
    if (trace)
        fermata_blame_abort(tx, trace, cause);
    /* Rare aborts would seldom meet a sample, but are likely to be repeated. */
    state->armed = FERMATA_OBSERVE_PROFILE;
    state->weight = 1;
}

void fermata_profile_add_wait(struct fermata_thread *tx, enum fermata_wait wait, uint64_t began)
{
    uint64_t ticks = ticks_since(began);

    if (tx->depth == 0 && wait != FERMATA_WAIT_BACK_OFF)
        return; /* it is switching backends */

    add_to_mean(&fermata_tally_of(tx)->waits[wait], ticks,
                wait == FERMATA_WAIT_PRIVATIZATION ? limited_weight(tx, ticks) : 1);
}

void fermata_profile_serial(struct fermata_thread *tx)
{
    struct fermata_tally *tally = fermata_tally_of(tx);

    if (fermata_must_be_irrevocable(tx->outermost.properties))
        fermata_tally_add(&tally->always_irrevocable, 1);
    else if (tx->struggle.short_of_memory)
        fermata_tally_add(&tally->shortages, 1);
    else if (tx->struggle.losses >= FERMATA_LOSSES_BEFORE_SERIAL)
        fermata_tally_add(&tally->fallbacks, 1);
}

void fermata_profile_unsafe_call(struct fermata_thread *tx)
{
    fermata_sites_add_unsafe_call(fermata_site_of(tx), (uintptr_t)tx->profile.caller);
}

static void arm(struct fermata_thread *tx, uint64_t now, uint64_t commits)
{
    struct fermata_profile_state *state = &tx->profile;

    state->armed = FERMATA_OBSERVE_PROFILE;
    state->weight = commits - state->last_armed.commits;
    state->last_armed.time = now;
    state->last_armed.commits = commits;
    fermata_lease_watch(tx);
}

uint64_t fermata_profile_upkeep(struct fermata_thread *tx, uint64_t now, uint64_t interval)
{
    struct fermata_profile_state *state = &tx->profile;
    uint64_t commits = fermata_counted(&tx->counters, FERMATA_COMMITS);
    uint64_t fresh = commits - atomic_load_explicit(&state->attributed, memory_order_relaxed);

    if (fresh > 0) {
        if (commits < FINEST_SHARE || now - state->last_armed.time >= BETWEEN_TIMINGS) {
            fermata_sites_upkeep(now);
            fermata_timeline_upkeep(now);
            fermata_burst_start_if_due(now);
            fermata_allocations_upkeep(tx, now - state->last_armed.time);
            arm(tx, now, commits);
        }

        struct fermata_tally *tally = fermata_tally_of(tx);
        fermata_tally_add(&tally->commits, fresh);
        fermata_tally_add(&tally->samples, 1);
        atomic_store_explicit(&state->attributed, commits, memory_order_relaxed);
        atomic_store_explicit(&state->last_sampled, tally, memory_order_relaxed);
    }
    if (interval > commits / FINEST_SHARE + 1)
        interval = commits / FINEST_SHARE + 1;
    /* A fixed interval would keep meeting the same site of a loop that has several. */
    return 1 + fermata_random_time(tx, 2 * interval - 1, 0, UINT64_MAX);
}

void fermata_profile_switch(const struct fermata_backend *backend)
{
    uint64_t now = fermata_now();

    fermata_timeline_add_switch(backend, now);
    /* A burst that starts now falls in the warm-up that `auto` does not measure. */
    if (backend->speculative)
        fermata_burst_start_if_due(now);
    else
        fermata_burst_stop();
}
