#include "tasks/ordered/group.h"

#include "runtime/frame.h"
#include "tasks/ordered/join.h"
#include "tasks/ordered/settings.h"
#include "tasks/ordered/signals.h"
#include "tasks/ordered/workers.h"

#define CHECK_PERIOD (100 * MICROSECOND)

enum {
    WINDOW_PER_HELPER = 4, /* offers of one group */
    TIME_PER_CHECK = 32,
};

/* glibc runs these handlers for the frames that longjmp() leaves, as well as at pthread_exit(). */
EXPORT void _pthread_cleanup_push(struct _pthread_cleanup_buffer *buffer, void (*routine)(void *),
                                  void *argument);
EXPORT void _pthread_cleanup_pop(struct _pthread_cleanup_buffer *buffer, int execute);

static size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static bool find_clone(struct fermata_group *group)
{
    static atomic_flag warned = ATOMIC_FLAG_INIT;

    if (!group->work.clone)
        group->work.clone = (fermata_step_function *)fermata_guest_clone(group->work.plain);
    if (group->work.clone)
        return true;
    if (!atomic_flag_test_and_set_explicit(&warned, memory_order_relaxed))
        fermata_warn("the loop body at %p has no transactional clone, so it runs inline; declare "
                     "it FERMATA_SAFE and compile it with -fgnu-tm",
                     (void *)group->work.plain);
    group->frontier = group->end;
    return false;
}

static void add_offer(struct fermata_group *group, struct fermata_offer *offer)
{
    struct fermata_runner *runner = group->runner;

    offer->clone = group->work.clone;
    offer->context = group->work.context;
    offer->depth = group->site.depth;
    *(group->offers ? &group->latest->next : &group->offers) = offer;
    group->latest = offer;
    group->outstanding++;
    group->frontier = offer->end;
    if (!runner->rehearsing && !runner->guards_signals) {
        fermata_signals_guard();
        runner->guards_signals = true;
    }
    fermata_offer_queue(offer);
    fermata_workers_rouse();
}

static bool make_offer(struct fermata_group *group, uint64_t now)
{
    size_t from = larger(group->frontier, group->position);

    if (larger(from, group->reserved) >= group->end ||
        group->outstanding >= WINDOW_PER_HELPER * fermata_helpers())
        return false;

    size_t left = group->end - from;
    size_t chunk = fermata_site_chunk(&group->site, left, now);
    if (chunk == 0 || !find_clone(group))
        return false;

    size_t carry = group->carry;
    size_t gap = fermata_site_gap(&group->site, chunk, &carry);
    if (gap >= left && group->offers)
        return false;

    /* Each is a little later than the last, since workers take the oldest first. */
    struct fermata_offer *offer = fermata_offer_create(group->runner, now + group->outstanding);
    if (!offer)
        return false;
    group->carry = carry;
    offer->first = larger(from + smaller(gap, left - 1), group->reserved);
    offer->end = offer->first + smaller(chunk, group->end - offer->first);
    add_offer(group, offer);
    return true;
}

static void make_offers(struct fermata_group *innermost)
{
    bool made = false;

    if (!fermata_offers_are_wanted())
        return;
    for (struct fermata_group *group = innermost->runner->outermost; group;) {
        if (!make_offer(group, innermost->now)) {
            group = group->inner;
            continue;
        }
        made = true;
        if (!fermata_offers_are_wanted())
            break;
    }
    if (made)
        innermost->now = fermata_now(); /* starting a worker is no part of a task's cost */
}

/* Returns the task that ended the loop, or `end`. */
static size_t run_inline(fermata_step_function *step, void *context, size_t begin, size_t end)
{
    size_t index = begin;

    while (index < end && step(index, context))
        index++;
    fermata_private_count(FERMATA_TASKS_INLINED, index - begin + (index < end));
    return index;
}

/*
 * Tasks share a transaction only while nobody can tell. Lowers `*end` if one must be the last.
 * Otherwise as run_inline().
 */
static size_t run_until_commit(const struct fermata_group *group, size_t *end)
{
    const struct fermata_thread *tx = fermata_private_thread();
    fermata_step_function *step = group->work.plain;
    void *context = group->work.context;
    size_t index = group->position;

    for (size_t limit = *end; step(index, context);) {
        if (++index == limit || fermata_private_commit_is_due(tx)) {
            *end = index;
            break;
        }
    }
    fermata_private_count(FERMATA_TASKS_INLINED, index - group->position + (index < *end));
    return index;
}

static void run_batch(struct fermata_group *group)
{
    struct fermata_runner *runner = group->runner;
    size_t begin = group->position;
    size_t limit = group->offers ? group->offers->position : group->end;
    size_t most =
        group->commits_singly ? 1 : fermata_site_batch(&group->site, begin - group->begin);
    size_t end = begin + smaller(limit - begin, most);

    group->reserved = end;
    make_offers(group);

    fermata_step_function *step = runner->rehearsing ? group->work.clone : group->work.plain;
    fermata_runner_unshield(runner);
    size_t index = group->has_transactions ? run_until_commit(group, &end)
                                           : run_inline(step, group->work.context, begin, end);
    fermata_runner_shield(runner);

    uint64_t now = fermata_now();
    fermata_site_ran(&group->site, index - begin + (index < end), now - group->now);
    group->now = now;
    group->position = index;
    if (index < end)
        group->end = index;
}

/* The owner of half a recursion would find out only at the end, with this worker lost till then. */
static void give_up_if_stale(struct fermata_group *group)
{
    uint64_t began = group->now;

    if (!group->runner->rehearsing || began < group->runner->next_check)
        return;
    fermata_rehearsal_check();
    group->now = fermata_now();
    group->runner->next_check = group->now + CHECK_PERIOD + TIME_PER_CHECK * (group->now - began);
}

static void count_utilisation(const struct fermata_group *group)
{
    uint64_t time = group->now - group->opened;
    uint64_t available = time * (fermata_helpers() + 1);
    int64_t useful = (int64_t)time + group->runner->surplus;

    fermata_private_count(FERMATA_TASKS_WORKER_TIME, available);
    fermata_private_count(FERMATA_TASKS_USEFUL_TIME,
                          useful > 0 ? smaller((uint64_t)useful, available) : 0);
}

/* However the group ends. pthread_exit() comes here twice. */
static void close_group(void *argument)
{
    struct fermata_group *group = argument;
    struct fermata_runner *runner = group->runner;

    if (!group->is_open)
        return;
    group->is_open = false;
    while (group->offers)
        fermata_group_drop_offer(group);
    fermata_site_store(&runner->sites, &group->site);
    runner->depth--;
    runner->innermost = group->outer;
    *(group->outer ? &group->outer->inner : &runner->outermost) = NULL;
    if (!group->outer && !runner->rehearsing) {
        if (runner->parked > 0)
            fermata_offers_retract_all(runner);
        count_utilisation(group);
        if (runner->guards_signals)
            fermata_signals_unguard();
        runner->guards_signals = false;
    }
    while (group->has_transactions && _ITM_inTransaction() != outsideTransaction)
        _ITM_commitTransaction();
}

/* At a return or an exception. */
static void leave_group(struct fermata_group *group)
{
    if (!group->runner->rehearsing)
        _pthread_cleanup_pop(&group->cleanup, false);
    close_group(group);
    fermata_runner_unshield(group->runner);
}

static void open_group(struct fermata_group *group, struct fermata_runner *runner,
                       struct fermata_work work, size_t begin, size_t end)
{
    fermata_runner_shield(runner);
    group->work = work;
    group->runner = runner;
    group->outer = runner->innermost;
    group->inner = NULL;
    group->begin = group->position = group->reserved = group->frontier = begin;
    group->end = end;
    group->carry = 0;
    group->offers = NULL;
    group->outstanding = 0;
    group->is_open = true;
    group->commits_singly = false;
    group->has_transactions = _ITM_inTransaction() == outsideTransaction;
    group->opened = group->now = fermata_now();
    group->site = fermata_site_load(&runner->sites, work.site, ++runner->depth);
    *(group->outer ? &group->outer->inner : &runner->outermost) = group;
    runner->innermost = group;
    if (runner->rehearsing)
        return; /* an abandoned rehearsal retracts its offers without its stack */
    if (!group->outer)
        runner->surplus = 0;
    _pthread_cleanup_push(&group->cleanup, close_group, group);
}

static size_t run_open(struct fermata_runner *runner, struct fermata_work work, size_t begin,
                       size_t end)
{
    __attribute__((cleanup(leave_group))) struct fermata_group group;

    open_group(&group, runner, work, begin, end);
    while (group.position < group.end) {
        if (group.has_transactions) {
            (void)_ITM_beginTransaction(FERMATA_HAS_UNINSTRUMENTED | FERMATA_GOES_IRREVOCABLE);
            group.commits_singly = fermata_private_has_validators();
        }
        if (group.offers && group.offers->position == group.position) {
            make_offers(&group);
            fermata_group_join(&group);
        } else {
            run_batch(&group);
        }
        if (group.has_transactions)
            _ITM_commitTransaction();
        give_up_if_stale(&group);
    }
    return group.end;
}

size_t fermata_group_run(struct fermata_work work, size_t begin, size_t end)
{
    struct fermata_runner *runner = fermata_runner();

    if (begin >= end)
        return end;
    if (fermata_private_needs_barriers()) {
        if (!work.clone)
            work.clone = (fermata_step_function *)_ITM_getTMCloneOrIrrevocable(work.plain);
        /* A rollback or a change of stacks would leave a group unawares, so these open none. */
        if (!runner->rehearsing || fermata_private_can_cancel())
            return run_inline(work.clone, work.context, begin, end);
    } else if (fermata_helpers() == 0 && runner->innermost) {
        return run_inline(work.plain, work.context, begin, end);
    }
    return run_open(runner, work, begin, end);
}
