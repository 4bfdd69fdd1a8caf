/*
 * An offer is a range of tasks that its owner has yet to reach, and that a worker may rehearse.
 *
 *     FREE -> HELD -> QUEUED -> RUNNING -> DONE -> FREE
 *                        \-----------------/ withdrawn
 *
 * Only the worker leaves RUNNING, and only after it has retracted the offers that it made itself.
 * So retracting one kills all its descendants. There is a fixed number of offers, each with a
 * transcript of bounded size, which bounds the window of speculation.
 */
#ifndef FERMATA_TASKS_ORDERED_OFFER_H
#define FERMATA_TASKS_ORDERED_OFFER_H

#include "tasks/ordered/ambience.h"
#include "tasks/ordered/runner.h"

#include <pthread.h>

typedef bool fermata_step_function(size_t index, void *context);

struct fermata_offer {
    struct fermata_transcript transcript;

    ISOLATED struct fermata_signal state;
    atomic_bool wanted; /* the owner has reached it, so the worker should begin no further task */

    /* Set by the owner before it is queued. */
    const struct fermata_runner *_Atomic owner;
    _Atomic uint64_t made; /* a time */
    fermata_step_function *clone;
    void *context;
    size_t first, end;
    unsigned depth;
    struct fermata_ambience ambience;

    /* The worker's. The owner reads the plain ones once it is done. */
    ISOLATED size_t started;
    size_t sealed;
    uint64_t time;
    _Atomic size_t last; /* the task that ended the loop, set before its seal; or else `end` */
    pthread_mutex_t mutex;
    pthread_t worker;
    bool attended, interrupted; /* these three are under the mutex */

    /* The owner's. */
    ISOLATED struct fermata_offer *next;
    size_t position; /* of the next step in the transcript */
    size_t committed, aborted;
    unsigned misses; /* in a row */
    bool is_parked;
    uint64_t joining, patience;
};

/* The owner's side. */

/* Whether the workers could use another. */
bool fermata_offers_are_wanted(void);

/* Null if the window is full. The caller sets the members from `clone` to `depth`, and queues it.
 */
struct fermata_offer *fermata_offer_create(const struct fermata_runner *owner, uint64_t now);
void fermata_offer_queue(struct fermata_offer *offer);

bool fermata_offer_is_done(struct fermata_offer *offer);
bool fermata_offer_is_queued(struct fermata_offer *offer);

/* Makes it done, with an empty transcript, unless a worker has taken it. */
void fermata_offer_withdraw(struct fermata_offer *offer);

/* Each returns when it is done, or after about that time. */
bool fermata_offer_spin(struct fermata_offer *offer, uint64_t nanoseconds);
void fermata_offer_sleep(struct fermata_offer *offer, uint64_t nanoseconds);

/*
 * Stops its worker, whatever that is doing, then counts its tasks and frees it. If the worker has
 * no core to stop on, the offer is parked for a later call, and none of its time counts as useful.
 */
struct fermata_outcome fermata_offer_retract(struct fermata_runner *owner,
                                             struct fermata_offer *offer);

/* Parked ones too. It waits for their workers. */
void fermata_offers_retract_all(struct fermata_runner *owner);

/* The worker's side. */

/* Whether any is queued, after spinning for at most that long. */
bool fermata_offers_are_queued(uint64_t nanoseconds);

/* The oldest one that is queued, or null. */
struct fermata_offer *fermata_offer_take(void);
void fermata_offer_finish(struct fermata_offer *offer, bool abandoned);

/* In the child: the offers of the thread that forked are done and empty, and the others free. */
void fermata_offers_after_fork(const struct fermata_runner *survivor);

#endif
