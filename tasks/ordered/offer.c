#include "tasks/ordered/offer.h"

#include "tasks/ordered/settings.h"
#include "tasks/ordered/signals.h"

/* A doomed worker that has met no barrier in this time gets a signal. */
#define GRACE (10 * MICROSECOND)

/* The low bits of a state. The others count the changes, so that no state repeats. */
enum phase {
    FREE,
    HELD,
    QUEUED,
    RUNNING,
    DONE,
    PHASES = 8,
};

enum {
    QUEUED_PER_HELPER = 2, /* so that a worker need not wait for the owner to end a long task */
    OFFERS_PER_WORKER = 4,
    SPARE_OFFERS = 8, /* a recursion leaves a finished one at each level */
};

static struct {
    ISOLATED struct fermata_signal
        queued; /* a count, only spun on; briefly -1 if a taker is quick */
    ISOLATED _Atomic size_t ever_used;
    struct fermata_offer of[OFFERS_PER_WORKER * FERMATA_MOST_WORKERS + SPARE_OFFERS];
} offers;

static uint64_t state_of(struct fermata_offer *offer)
{
    return fermata_signal_load(&offer->state);
}

static uint64_t next_state(uint64_t state, enum phase phase)
{
    return (state / PHASES + 1) * PHASES + phase;
}

/* For the one thread that may leave the current phase. Pairs with state_of() and try_move(). */
static void move(struct fermata_offer *offer, enum phase to)
{
    uint64_t state = state_of(offer);

    fermata_signal_set(&offer->state, state, next_state(state, to));
}

static bool try_move(struct fermata_offer *offer, enum phase from, enum phase to)
{
    uint64_t state = state_of(offer);

    return state % PHASES == from && atomic_compare_exchange_strong_explicit(
                                         &offer->state.value, &state, next_state(state, to),
                                         memory_order_seq_cst, memory_order_relaxed);
}

static bool dequeue(struct fermata_offer *offer, enum phase to)
{
    if (!try_move(offer, QUEUED, to))
        return false;
    atomic_fetch_sub_explicit(&offers.queued.value, 1, memory_order_relaxed);
    return true;
}

static struct fermata_offer *end_of_used(void)
{
    return offers.of + atomic_load_explicit(&offers.ever_used, memory_order_relaxed);
}

static bool is_owned_by(struct fermata_offer *offer, const struct fermata_runner *runner)
{
    return runner && atomic_load_explicit(&offer->owner, memory_order_relaxed) == runner;
}

static void release(struct fermata_offer *offer)
{
    atomic_store_explicit(&offer->owner, NULL, memory_order_relaxed);
    move(offer, FREE);
}

bool fermata_offers_are_wanted(void)
{
    return (int64_t)fermata_signal_load(&offers.queued) <
           QUEUED_PER_HELPER * (int64_t)fermata_helpers();
}

static struct fermata_offer *hold_a_free_one(void)
{
    for (size_t i = 0; i < OFFERS_PER_WORKER * (fermata_helpers() + 1) + SPARE_OFFERS; i++) {
        if (!try_move(&offers.of[i], FREE, HELD))
            continue;
        for (size_t used = atomic_load_explicit(&offers.ever_used, memory_order_relaxed);
             used <= i &&
             !atomic_compare_exchange_weak_explicit(&offers.ever_used, &used, i + 1,
                                                    memory_order_relaxed, memory_order_relaxed);)
            continue;
        return &offers.of[i];
    }
    return NULL;
}

struct fermata_offer *fermata_offer_create(const struct fermata_runner *owner, uint64_t now)
{
    struct fermata_offer *offer = hold_a_free_one();

    if (!offer)
        return NULL;
    if (!fermata_transcript_prepare(&offer->transcript)) {
        release(offer);
        return NULL;
    }
    atomic_store_explicit(&offer->owner, owner, memory_order_relaxed);
    atomic_store_explicit(&offer->made, now, memory_order_relaxed);
    atomic_store_explicit(&offer->wanted, false, memory_order_relaxed);
    offer->ambience = fermata_ambience_get();
    offer->started = offer->sealed = offer->committed = offer->aborted = 0;
    offer->time = offer->joining = 0;
    offer->misses = 0;
    offer->is_parked = false;
    offer->next = NULL;
    return offer;
}

void fermata_offer_queue(struct fermata_offer *offer)
{
    offer->position = offer->first;
    atomic_store_explicit(&offer->last, offer->end, memory_order_relaxed);
    move(offer, QUEUED);
    /* Pairs with give_up_core() in workers.c: a worker that goes to sleep sees this, or is seen. */
    atomic_fetch_add_explicit(&offers.queued.value, 1, memory_order_seq_cst);
}

bool fermata_offer_is_done(struct fermata_offer *offer)
{
    return state_of(offer) % PHASES == DONE;
}

bool fermata_offer_is_queued(struct fermata_offer *offer)
{
    return state_of(offer) % PHASES == QUEUED;
}

void fermata_offer_withdraw(struct fermata_offer *offer)
{
    (void)dequeue(offer, DONE);
}

bool fermata_offer_spin(struct fermata_offer *offer, uint64_t nanoseconds)
{
    uint64_t state = state_of(offer);

    if (state % PHASES != DONE)
        (void)fermata_signal_spin(&offer->state, state, nanoseconds);
    return fermata_offer_is_done(offer);
}

void fermata_offer_sleep(struct fermata_offer *offer, uint64_t nanoseconds)
{
    uint64_t state = state_of(offer);

    if (state % PHASES != DONE)
        fermata_signal_sleep(&offer->state, state, nanoseconds);
}

static void doom(struct fermata_offer *offer)
{
    fermata_offer_withdraw(offer);
    atomic_store_explicit(&offer->transcript.doomed, true, memory_order_relaxed);
}

/* The mutex keeps the signal from reaching a worker that has moved on, and perhaps ended. */
static void interrupt(struct fermata_offer *offer)
{
    pthread_mutex_lock(&offer->mutex);
    if (offer->attended) {
        offer->interrupted = true;
        fermata_signals_interrupt(offer->worker);
    }
    pthread_mutex_unlock(&offer->mutex);
}

static bool stops_soon(struct fermata_offer *offer)
{
    if (fermata_offer_spin(offer, GRACE))
        return true;
    interrupt(offer);
    return fermata_offer_spin(offer, FERMATA_SPIN_BEFORE_SLEEP);
}

/* It must be done. */
static struct fermata_outcome conclude(struct fermata_offer *offer)
{
    fermata_transcript_discard(&offer->transcript);

    size_t reached = offer->committed + offer->aborted;
    size_t spawned = offer->started > reached ? offer->started : reached;
    uint64_t useful = spawned ? offer->time * offer->committed / spawned : 0;
    struct fermata_outcome outcome = {offer->committed, useful, offer->time - useful,
                                      offer->joining};

    fermata_private_count(FERMATA_TASKS_SPAWNED, spawned);
    fermata_private_count(FERMATA_TASKS_ABORTED, offer->aborted);
    fermata_private_count(FERMATA_TASKS_KILLED, spawned - reached);
    release(offer);
    return outcome;
}

static void conclude_parked(struct fermata_runner *owner)
{
    for (struct fermata_offer *offer = offers.of; offer < end_of_used(); offer++) {
        if (is_owned_by(offer, owner) && offer->is_parked && fermata_offer_is_done(offer)) {
            (void)conclude(offer);
            owner->parked--;
        }
    }
}

struct fermata_outcome fermata_offer_retract(struct fermata_runner *owner,
                                             struct fermata_offer *offer)
{
    doom(offer);
    if (owner->parked > 0)
        conclude_parked(owner);
    if (stops_soon(offer))
        return conclude(offer);
    offer->is_parked = true;
    owner->parked++;
    return (struct fermata_outcome){.joining = offer->joining};
}

void fermata_offers_retract_all(struct fermata_runner *owner)
{
    for (struct fermata_offer *offer = offers.of; offer < end_of_used(); offer++)
        if (is_owned_by(offer, owner))
            doom(offer);
    for (struct fermata_offer *offer = offers.of; offer < end_of_used(); offer++) {
        if (!is_owned_by(offer, owner))
            continue;
        while (!stops_soon(offer))
            fermata_offer_sleep(offer, MILLISECOND);
        (void)conclude(offer);
    }
    owner->parked = 0;
}

bool fermata_offers_are_queued(uint64_t nanoseconds)
{
    if (nanoseconds == 0)
        return (int64_t)fermata_signal_load(&offers.queued) > 0;
    return fermata_signal_spin(&offers.queued, 0, nanoseconds);
}

static uint64_t made(struct fermata_offer *offer)
{
    return atomic_load_explicit(&offer->made, memory_order_relaxed);
}

struct fermata_offer *fermata_offer_take(void)
{
    struct fermata_offer *oldest = NULL;

    for (struct fermata_offer *offer = offers.of; offer < end_of_used(); offer++)
        if (fermata_offer_is_queued(offer) && (!oldest || made(offer) < made(oldest)))
            oldest = offer;
    if (!oldest || !dequeue(oldest, RUNNING))
        return NULL;
    pthread_mutex_lock(&oldest->mutex);
    oldest->worker = pthread_self();
    oldest->attended = true;
    oldest->interrupted = false;
    pthread_mutex_unlock(&oldest->mutex);
    return oldest;
}

void fermata_offer_finish(struct fermata_offer *offer, bool abandoned)
{
    pthread_mutex_lock(&offer->mutex);
    offer->attended = false;
    bool interrupted = offer->interrupted;
    pthread_mutex_unlock(&offer->mutex);

    /* Once it is done the guard may go, and a late signal would reach the program's handler. */
    if (abandoned || interrupted)
        fermata_signals_open();
    move(offer, DONE);
}

void fermata_offers_after_fork(const struct fermata_runner *survivor)
{
    atomic_store_explicit(&offers.queued.value, 0, memory_order_relaxed);
    for (struct fermata_offer *offer = offers.of; offer < end_of_used(); offer++) {
        pthread_mutex_init(&offer->mutex, NULL);
        offer->attended = false;
        if (is_owned_by(offer, survivor)) {
            /* The worker was writing the transcript while it was copied. */
            (void)fermata_transcript_prepare(&offer->transcript);
            offer->sealed = 0;
            move(offer, DONE);
        } else {
            release(offer);
        }
    }
}
