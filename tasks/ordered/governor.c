#include "tasks/ordered/governor.h"

#include "tasks/ordered/settings.h"

/* A batch holds up other transactions and new offers, and costs a lock and a look at the clock. */
#define BATCH_TIME (25.0 * MICROSECOND)
/* A longer offer spreads its hand-over thinner, and runs further ahead, where more is stale. */
#define CHUNK_TIME (50.0 * MICROSECOND)
/* Below these, a task is cheaper to run than to replay, and a loop than to share. */
#define CHEAPEST_TASK 100.0
#define CHEAPEST_LOOP (10.0 * MICROSECOND)
/* A shorter batch measures mostly the lock and the clock. */
#define SHORTEST_SAMPLE (2 * MICROSECOND)

#define OFFER_COST ((int64_t)MICROSECOND)
#define MOST_DEBT (200 * (int64_t)MICROSECOND)
#define MOST_CREDIT (4 * (int64_t)MILLISECOND) /* plus CREDIT_IN_TASKS */
#define LONGEST_DOUBLED_REST (250 * MILLISECOND)

enum {
    LONGEST_BATCH = 8192,
    BATCH_GROWTH = 4, /* this loop's tasks may be far longer than the last one's */
    TASKS_TO_SPARE_ONE = 16,
    LONGEST_FORCED_CHUNK = 4,
    WHOLE_SHARE = 64,
    LARGEST_SHARE = 4 * WHOLE_SHARE,
    CREDIT_IN_TASKS = 4,
    REST_PER_DEBT = 32,
    WASTE_DISCOUNT = 4, /* a worker's wasted time costs the owner cache lines, if not the core */
};

static struct fermata_site *slot_for(struct fermata_sites *sites, const void *function,
                                     unsigned depth)
{
    uint64_t hash = (uintptr_t)function * UINT64_C(0x9e3779b97f4a7c15);

    return &sites->of[((hash >> 32) + depth) % COUNT_OF(sites->of)];
}

struct fermata_site fermata_site_load(struct fermata_sites *sites, const void *function,
                                      unsigned depth)
{
    const struct fermata_site *site = slot_for(sites, function, depth);

    if (site->function == function && site->depth == depth)
        return *site;

    unsigned helpers = fermata_helpers();
    return (struct fermata_site){
        .function = function, .depth = depth, .share = WHOLE_SHARE / (helpers ? helpers : 1)};
}

void fermata_site_store(struct fermata_sites *sites, const struct fermata_site *site)
{
    *slot_for(sites, site->function, site->depth) = *site;
}

static size_t tasks_in(const struct fermata_site *site, double time, size_t most)
{
    if (site->cost == 0 || site->cost >= time || most <= 1)
        return 1;
    return site->cost * (double)most <= time ? most : (size_t)(time / site->cost);
}

size_t fermata_site_batch(const struct fermata_site *site, size_t done)
{
    if (fermata_always_speculates)
        return 1;
    return tasks_in(site, BATCH_TIME,
                    done < LONGEST_BATCH / BATCH_GROWTH ? BATCH_GROWTH * done : LONGEST_BATCH);
}

void fermata_site_ran(struct fermata_site *site, size_t tasks, uint64_t time)
{
    double cost = (double)(time + 1) / (double)tasks;

    site->cost = site->is_timed ? (3 * site->cost + cost) / 4 : cost;
    site->is_timed |= time >= SHORTEST_SAMPLE;
}

size_t fermata_site_chunk(const struct fermata_site *site, size_t left, uint64_t now)
{
    size_t workers = fermata_helpers() + 1;

    if (fermata_always_speculates)
        return left > LONGEST_FORCED_CHUNK * workers ? 1 + now % LONGEST_FORCED_CHUNK : 1;
    if (now < site->resume)
        return 0;
    /* A long loop can time one task first, and so never starts a worker in vain. */
    if (site->cost == 0)
        return left < TASKS_TO_SPARE_ONE * workers ? 1 : 0;
    if (!site->is_timed || site->cost < CHEAPEST_TASK || site->cost * (double)left < CHEAPEST_LOOP)
        return 0;
    return tasks_in(site, CHUNK_TIME, left / workers);
}

size_t fermata_site_gap(const struct fermata_site *site, size_t chunk, size_t *carry)
{
    size_t shares = *carry + chunk * (fermata_always_speculates ? WHOLE_SHARE / 2 : site->share);

    *carry = shares % WHOLE_SHARE;
    return shares / WHOLE_SHARE;
}

/* The owner should usually find an offer just finished: waiting for it wastes the owner's core. */
void fermata_site_pace(struct fermata_site *site, bool finished)
{
    if (finished && site->share > 0)
        site->share -= site->share / 32 + 1;
    else if (!finished && site->share < LARGEST_SHARE)
        site->share += site->share / 16 + 2;
}

static void take_rest(struct fermata_site *site, uint64_t now)
{
    uint64_t earned = (uint64_t)-site->credit * REST_PER_DEBT;
    uint64_t doubled =
        2 * site->rest < LONGEST_DOUBLED_REST ? 2 * site->rest : LONGEST_DOUBLED_REST;

    site->credit = 0;
    if (now < site->resume) {
        site->resume += earned; /* for an offer that was made before this rest began */
        return;
    }
    site->rest = earned > doubled ? earned : doubled;
    site->resume = now + site->rest;
}

void fermata_site_settle(struct fermata_site *site, struct fermata_outcome outcome, uint64_t now)
{
    /* The worker's time includes barriers, which the owner would not have run. */
    uint64_t inline_time = (uint64_t)(site->cost * (double)outcome.committed);
    uint64_t saved = site->cost > 0 && inline_time < outcome.useful ? inline_time : outcome.useful;
    int64_t most_credit = MOST_CREDIT + (int64_t)(CREDIT_IN_TASKS * site->cost);

    site->credit +=
        (int64_t)saved - (int64_t)(outcome.joining + outcome.wasted / WASTE_DISCOUNT) - OFFER_COST;
    if (site->credit >= most_credit) {
        site->credit = most_credit;
        site->rest = 0;
    } else if (site->credit < -MOST_DEBT) {
        take_rest(site, now);
    }
}
