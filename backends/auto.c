/*
 * auto: runs whichever backend commits the most transactions a second, and keeps checking.
 *
 * Time is cut into windows. Most measure the incumbent. Now and then one goes to a challenger,
 * which takes over if it beats the incumbent's windows on both sides of it by a margin. A
 * challenger that loses waits longer for its next probe the worse it did, so probing costs a
 * percent or two. When the incumbent's throughput changes sharply the program is in a new phase,
 * and those waits are cut.
 *
 * All candidates write in place, because programs read their own writes from pure functions.
 */
#include "backends/backends.h"

#include "backends/orec.h"
#include "runtime/global_lock.h"
#include "runtime/machine.h"
#include "runtime/serial.h"
#include "runtime/upkeep.h"
#include "runtime/wait.h"

/* After a switch, sleeping threads need this long to wake and caches to fill. */
#define WARM_UP (500 * MICROSECOND)
#define WINDOW (2 * MILLISECOND)
#define LONG_WINDOW (50 * MILLISECOND)
/* A probe is given up after this part of it, if the challenger is far behind. */
#define FIRST_LOOK (400 * MICROSECOND)
#define SHORTEST_REST (8 * MILLISECOND)
#define LONGEST_REST (2000 * MILLISECOND)

#define MARGIN 1.05
#define HOPELESS 0.5
/* A rate that changes by the first factor is a new phase. By the second, old probes say nothing. */
#define PHASE_CHANGE 1.5
#define OTHER_WORK 4.0

enum {
    /* A window stays open for this many commits, or past LONG_WINDOW for the smaller number. */
    ENOUGH_COMMITS = 48,
    FEWEST_COMMITS = 8,
    WINDOWS_OF_A_NEW_PHASE = 3,
    /* A challenger rests this many times as long as its probe cost, doubling with each loss. */
    FIRST_REST_FACTOR = 50,
    OTHER_WORK_REST_FACTOR = 8,
    MOST_DOUBLINGS = 3,
};

struct candidate {
    const struct fermata_backend *backend;
    uint64_t probed;  /* when its last probe ended */
    uint64_t cost;    /* the time that this probe lost */
    double beaten_by; /* the incumbent's rate then */
    unsigned doublings;
};

enum stage {
    STEADY,
    WARMING_UP,
    GLANCING, /* the first part of a probe */
    PROBING,
    CONFIRMING, /* the incumbent again, after a challenger did well */
};

static struct candidate candidates[] = {
    {.backend = &fermata_lock_backend},
    {.backend = &fermata_eager_backend},
    {.backend = &fermata_tml_backend},
    {.backend = &fermata_htm_backend},
};

static struct candidate *const lock = &candidates[0];
static struct candidate *const eager = &candidates[1];
static struct candidate *const tml = &candidates[2];

/* What every thread reports to. */
static struct {
    ISOLATED _Atomic uint64_t commits;
    _Atomic uint64_t window_end;
    struct fermata_thread *_Atomic last_reporter;
    atomic_bool several_threads;
    atomic_bool deciding; /* or stopped */
} shared = {.deciding = true};

/* For the thread that is deciding. */
static struct {
    enum stage stage, after_warm_up;
    struct candidate *incumbent, *challenger;
    uint64_t window_start, first_commit;
    uint64_t probe_start;
    double usual_rate; /* of the incumbent, smoothed */
    double challenger_rate;
    unsigned unusual_windows;
} tuner;

static void open_window(uint64_t length)
{
    tuner.window_start = fermata_now();
    tuner.first_commit = atomic_load_explicit(&shared.commits, memory_order_relaxed);
    atomic_store_explicit(&shared.several_threads, false, memory_order_relaxed);
    atomic_store_explicit(&shared.window_end, tuner.window_start + length, memory_order_relaxed);
}

/* If this fails, the window stays open and the next report decides again. */
static bool switch_to(struct fermata_thread *tx, const struct candidate *candidate, enum stage next)
{
    if (!fermata_try_switch_backend(tx, candidate->backend))
        return false;
    tuner.stage = WARMING_UP;
    tuner.after_warm_up = next;
    open_window(WARM_UP);
    return true;
}

static void rest(struct candidate *loser, double its_rate, double winners_rate, uint64_t now)
{
    double loss = its_rate < winners_rate ? 1 - its_rate / winners_rate : 0;

    if (loser->cost > 0 && loser->doublings < MOST_DOUBLINGS)
        loser->doublings++;
    loser->probed = now;
    loser->beaten_by = winners_rate;
    /* The switches cost something even where the rates are equal. */
    loser->cost = (uint64_t)((double)(now - tuner.probe_start) * loss) + WARM_UP;
}

static bool are_within(double one, double other, double factor)
{
    return one < other * factor && other < one * factor;
}

static bool is_rested(const struct candidate *candidate, uint64_t now)
{
    uint64_t length = are_within(candidate->beaten_by, tuner.usual_rate, OTHER_WORK)
                          ? candidate->cost * FIRST_REST_FACTOR << candidate->doublings
                          : candidate->cost * OTHER_WORK_REST_FACTOR;

    return now - candidate->probed >= (length < LONGEST_REST ? length : LONGEST_REST);
}

static void crown_challenger(uint64_t now)
{
    tuner.incumbent->probed = now;
    tuner.incumbent->cost = WARM_UP;
    tuner.incumbent->beaten_by = tuner.challenger_rate;
    tuner.incumbent->doublings = 0;
    tuner.incumbent = tuner.challenger;
    tuner.usual_rate = tuner.challenger_rate;
    tuner.unusual_windows = 0;
}

static void follow_phases(double rate)
{
    if (are_within(rate, tuner.usual_rate, PHASE_CHANGE)) {
        tuner.usual_rate += (rate - tuner.usual_rate) / 4;
        tuner.unusual_windows = 0;
    } else if (tuner.usual_rate == 0 || ++tuner.unusual_windows == WINDOWS_OF_A_NEW_PHASE) {
        tuner.usual_rate = rate;
        tuner.unusual_windows = 0;
        for (size_t i = 0; i < COUNT_OF(candidates); i++)
            candidates[i].doublings = 0;
    }
}

static struct candidate *due_candidate(uint64_t now)
{
    bool several_threads = atomic_load_explicit(&shared.several_threads, memory_order_relaxed) ||
                           fermata_lock_has_waiters();

    /* Nothing beats uninstrumented code without a second thread and a core to run it on. */
    if (!several_threads || fermata_usable_cores == 1)
        return tuner.incumbent != lock && now - lock->probed >= SHORTEST_REST ? lock : NULL;
    for (size_t i = 0; i < COUNT_OF(candidates); i++)
        if (&candidates[i] != tuner.incumbent && is_rested(&candidates[i], now) &&
            fermata_is_supported(candidates[i].backend))
            return &candidates[i];
    return NULL;
}

static void after_steady_window(struct fermata_thread *tx, double rate, uint64_t now)
{
    follow_phases(rate);
    tuner.challenger = tuner.unusual_windows == 0 ? due_candidate(now) : NULL;
    tuner.probe_start = now;
    if (tuner.challenger)
        (void)switch_to(tx, tuner.challenger, GLANCING);
    else
        open_window(WINDOW);
}

static void after_probe(struct fermata_thread *tx, double rate, uint64_t now)
{
    bool promising = rate > tuner.usual_rate * MARGIN;

    tuner.challenger_rate = rate;
    if (switch_to(tx, tuner.incumbent, promising ? CONFIRMING : STEADY) && !promising)
        rest(tuner.challenger, rate, tuner.usual_rate, now);
}

static void after_glance(struct fermata_thread *tx, double rate, uint64_t now)
{
    if (rate >= tuner.usual_rate * HOPELESS) {
        tuner.stage = PROBING;
        open_window(WINDOW);
        return;
    }
    after_probe(tx, rate, now);
    /* Where instrumentation and commits cost this much, `tml` does no better. */
    if (tuner.incumbent == lock && tuner.challenger == eager) {
        *tml = *eager;
        tml->backend = &fermata_tml_backend;
    }
}

static void after_confirmation(struct fermata_thread *tx, double rate, uint64_t now)
{
    if (tuner.challenger_rate <= rate * MARGIN) {
        rest(tuner.challenger, tuner.challenger_rate, rate, now);
        tuner.stage = STEADY;
        open_window(WINDOW);
    } else if (switch_to(tx, tuner.challenger, STEADY)) {
        crown_challenger(now);
    }
}

static void close_window(struct fermata_thread *tx)
{
    uint64_t now = fermata_now();
    uint64_t commits =
        atomic_load_explicit(&shared.commits, memory_order_relaxed) - tuner.first_commit;

    if (tuner.stage == WARMING_UP) {
        tuner.stage = tuner.after_warm_up;
        open_window(tuner.stage == GLANCING ? FIRST_LOOK : WINDOW);
        return;
    }
    if (commits < (now - tuner.window_start < LONG_WINDOW ? ENOUGH_COMMITS : FEWEST_COMMITS))
        return;

    double rate = (double)commits / (double)(now - tuner.window_start);
    if (tuner.stage == STEADY)
        after_steady_window(tx, rate, now);
    else if (tuner.stage == GLANCING)
        after_glance(tx, rate, now);
    else if (tuner.stage == PROBING)
        after_probe(tx, rate, now);
    else
        after_confirmation(tx, rate, now);
}

static bool window_is_over(uint64_t now)
{
    return now >= atomic_load_explicit(&shared.window_end, memory_order_relaxed);
}

static void report(struct fermata_thread *tx, uint64_t commits, uint64_t now)
{
    atomic_fetch_add_explicit(&shared.commits, commits, memory_order_relaxed);
    if (atomic_load_explicit(&shared.last_reporter, memory_order_relaxed) != tx) {
        atomic_store_explicit(&shared.last_reporter, tx, memory_order_relaxed);
        atomic_store_explicit(&shared.several_threads, true, memory_order_relaxed);
    }
    if (!window_is_over(now) ||
        atomic_exchange_explicit(&shared.deciding, true, memory_order_acquire))
        return;
    if (window_is_over(now))
        close_window(tx);
    atomic_store_explicit(&shared.deciding, false, memory_order_release);
}

static void restart(void)
{
    for (size_t i = 0; i < COUNT_OF(candidates); i++)
        if (candidates[i].backend == fermata_current_backend)
            tuner.incumbent = &candidates[i];
    tuner.stage = WARMING_UP;
    tuner.after_warm_up = STEADY;
    atomic_store_explicit(&shared.window_end, 0, memory_order_relaxed);
    atomic_store_explicit(&shared.deciding, false, memory_order_release);
}

void fermata_auto_start(void)
{
    fermata_tuner = report;
    restart();
}

/* Keeps `deciding`, since a thread may still be on its way into report(). */
void fermata_auto_stop(void)
{
    if (!fermata_tuner)
        return;
    fermata_tuner = NULL;
    while (atomic_exchange_explicit(&shared.deciding, true, memory_order_acquire))
        fermata_nap(50 * MICROSECOND);
}

static void after_fork(void)
{
    if (fermata_tuner)
        restart();
    else
        atomic_store_explicit(&shared.deciding, true, memory_order_relaxed);
}

const struct fermata_backend fermata_auto_backend = {
    .name = "auto",
    .summary = "measures throughput, and moves between lock, eager, tml and htm",
    .speculative = true,
    .uses_manager = true,
    .prepare = fermata_orecs_prepare,
    .after_fork = after_fork,
};
