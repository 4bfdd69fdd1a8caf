/*
 * The owner waits only for a task whose reads so far are right, and which is therefore doing just
 * what the owner would do. It checks the new reads while it waits, so a doomed task cannot keep it.
 */
#include "tasks/ordered/join.h"

#include "tasks/ordered/effects.h"
#include "tasks/ordered/settings.h"
#include "tasks/ordered/workers.h"

/* Between two checks. The owner spins through the short pauses, and lends its core in the long. */
#define FIRST_PAUSE (4 * MICROSECOND)
#define LONGEST_SPIN (64 * MICROSECOND)
#define LONGEST_PAUSE MILLISECOND

/*
 * After this and a multiple of the offer's head start, the owner runs the task after all. Its
 * worker has lost its core, or the head start is small beside the task, or the task will never end
 * and must still show its output.
 */
#define PATIENCE (fermata_always_speculates ? SECOND : 200 * MICROSECOND)

enum {
    PATIENCE_PER_HEAD_START = 4,
    MOST_MISSES = 8,
};

void fermata_group_drop_offer(struct fermata_group *group)
{
    struct fermata_offer *offer = group->offers;
    uint64_t began = fermata_now();

    group->offers = offer->next;
    group->outstanding--;

    struct fermata_outcome outcome = fermata_offer_retract(group->runner, offer);
    group->now = fermata_now();
    outcome.joining += group->now - began;
    group->runner->surplus += (int64_t)outcome.useful - (int64_t)outcome.joining;
    fermata_site_settle(&group->site, outcome, group->now);
}

static void arrive(struct fermata_group *group, struct fermata_offer *offer)
{
    uint64_t made = atomic_load_explicit(&offer->made, memory_order_relaxed);
    uint64_t head_start = group->now > made ? group->now - made : 0;

    fermata_site_pace(&group->site, fermata_offer_is_done(offer));
    if (fermata_always_speculates && fermata_offer_is_queued(offer))
        fermata_workers_lend_core(offer, LONGEST_PAUSE);
    atomic_store_explicit(&offer->wanted, true, memory_order_relaxed);
    fermata_offer_withdraw(offer);
    offer->patience = PATIENCE + PATIENCE_PER_HEAD_START * head_start;
}

static void pause_for(const struct fermata_runner *runner, struct fermata_offer *offer,
                      uint64_t pause)
{
    if (pause <= LONGEST_SPIN)
        (void)fermata_offer_spin(offer, pause);
    else
        fermata_workers_lend_core(offer, pause);
    /* The owner may be a doomed rehearsal itself. */
    fermata_runner_unshield(runner);
    fermata_runner_shield(runner);
}

/* The output would have taken as long inline, so its time does not count against the offer. */
static void take_effects(struct fermata_group *group, struct fermata_note note)
{
    uint64_t began = fermata_now();

    fermata_effects_adopt(group->runner, note);
    group->now += fermata_now() - began;
}

/* Returns whether the offer has more to give. */
static bool commit(struct fermata_group *group, struct fermata_offer *offer,
                   struct fermata_note note)
{
    size_t index = offer->position++;

    offer->committed++;
    offer->misses = 0;
    group->position = offer->position;
    if (index == atomic_load_explicit(&offer->last, memory_order_relaxed))
        group->end = index;
    if (note.size > 0) {
        take_effects(group, note);
        if (!fermata_ambience_holds(&offer->ambience))
            return false;
    }
    return offer->position < offer->end && group->position < group->end;
}

/* Likewise. */
static bool replay(struct fermata_group *group, struct fermata_offer *offer)
{
    bool done = fermata_offer_is_done(offer);

    for (uint64_t pause = FIRST_PAUSE;;) {
        struct fermata_note note;

        /* An abandoned step may have read memory that has gone with its worker. */
        if (done && offer->position - offer->first >= offer->sealed) {
            offer->aborted += offer->started > offer->position - offer->first;
            return false;
        }
        switch (fermata_transcript_replay(&offer->transcript, &note)) {
        case FERMATA_STEP_COMMITTED:
            if (!commit(group, offer, note))
                return false;
            if (group->commits_singly)
                return true;
            if (note.size > 0)
                done = fermata_offer_is_done(offer); /* output can take any time */
            continue;
        case FERMATA_STEP_SKIPPED:
            offer->aborted++;
            return ++offer->position < offer->end && ++offer->misses < MOST_MISSES;
        case FERMATA_STEP_DOOMED:
            offer->aborted++;
            return false;
        case FERMATA_STEP_PENDING:
            break;
        }
        if (pause > LONGEST_SPIN && fermata_now() - group->now > offer->patience) {
            offer->aborted++;
            return false;
        }
        pause_for(group->runner, offer, pause);
        pause = 2 * pause < LONGEST_PAUSE ? 2 * pause : LONGEST_PAUSE;
        done = fermata_offer_is_done(offer); /* before the replay, which then sees every seal */
    }
}

void fermata_group_join(struct fermata_group *group)
{
    struct fermata_offer *offer = group->offers;

    if (!atomic_load_explicit(&offer->wanted, memory_order_relaxed))
        arrive(group, offer);

    bool has_more = fermata_ambience_holds(&offer->ambience) && replay(group, offer);
    uint64_t now = fermata_now();

    offer->joining += now - group->now;
    group->now = now;
    if (!has_more)
        fermata_group_drop_offer(group);
}
