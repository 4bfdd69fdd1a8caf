#include "tests/explorer/checker.h"

#include "tests/explorer/history.h"
#include "tests/explorer/program.h"
#include "tests/explorer/report.h"
#include "tests/explorer/world.h"

#include <string.h>

/* How many attempts of each thread have their place in the order. */
struct progress {
    int placed[MOST_THREADS];
};

/* The world after those attempts, and the writes that would take it back. */
static _Alignas(struct shared_data) char model[WORLD_SIZE];
static struct event undo[MOST_THREADS * MOST_EVENTS];
static size_t undo_count;

static bool judges_all_attempts;

static void roll_back_to(size_t count)
{
    while (undo_count > count) {
        const struct event *old = &undo[--undo_count];

        memcpy(model + old->offset, old->bytes, old->size);
    }
}

static void change(const struct event *event)
{
    char *target = model + event->offset;
    struct event *old = &undo[undo_count++];

    *old = (struct event){.offset = event->offset, .size = event->size};
    memcpy(old->bytes, target, event->size);

    uint64_t sum = old->number + event->number;
    if (event->kind == EVENT_COPY)
        memmove(target, model + event->number, event->size);
    else
        memcpy(target, event->kind == EVENT_ADD ? (const void *)&sum : event->bytes, event->size);
}

/* Runs the attempt on the model. False if it would have read something else. */
static bool replay(const struct attempt *attempt)
{
    size_t frames[DEEPEST_NESTING] = {0};
    int depth = 0;

    for (const struct event *event = attempt->first; event != attempt->end; event++) {
        if (event->kind == EVENT_NESTED_BEGIN)
            frames[depth++] = undo_count;
        else if (event->kind == EVENT_NESTED_COMMIT)
            depth--;
        else if (event->kind == EVENT_NESTED_CANCEL)
            roll_back_to(frames[--depth]);
        else if (event->kind != EVENT_READ)
            change(event);
        else if (memcmp(model + event->offset, event->bytes, event->size) != 0)
            return false;
    }
    return true;
}

static const struct attempt *next_of(const struct progress *progress, int thread)
{
    int index = progress->placed[thread];

    return index < histories[thread].count ? &histories[thread].attempts[index] : NULL;
}

/* The thread's next attempt, unless real time puts another thread's before it. */
static const struct attempt *candidate(const struct progress *progress, int thread)
{
    const struct attempt *attempt = next_of(progress, thread);

    for (int other = 0; attempt && other < MOST_THREADS; other++)
        if (next_of(progress, other) && next_of(progress, other)->ended < attempt->began)
            return NULL;
    return attempt;
}

static bool took_effect(const struct attempt *attempt)
{
    return attempt->outcome == COMMITTED || attempt->outcome == OUTSIDE;
}

static bool changes_memory(const struct attempt *attempt)
{
    return attempt->writes && took_effect(attempt);
}

static bool fits_as_observer(const struct attempt *attempt)
{
    size_t before = undo_count;
    bool fits = (!judges_all_attempts && !took_effect(attempt)) || replay(attempt);

    roll_back_to(before);
    return fits;
}

/* An attempt that leaves no trace can go at the first place that fits: that rules out no order. */
static void place_observers(struct progress *progress)
{
    for (bool again = true; again;) {
        again = false;
        for (int thread = 0; thread < MOST_THREADS; thread++) {
            const struct attempt *attempt = candidate(progress, thread);

            if (attempt && !changes_memory(attempt) && fits_as_observer(attempt)) {
                progress->placed[thread]++;
                again = true;
            }
        }
    }
}

static bool can_complete(struct progress progress) /* NOLINT(misc-no-recursion) */
{
    bool is_complete = true;

    place_observers(&progress);
    for (int thread = 0; thread < MOST_THREADS; thread++) {
        const struct attempt *attempt = candidate(&progress, thread);

        is_complete &= !next_of(&progress, thread);
        if (!attempt || !changes_memory(attempt))
            continue;

        size_t before = undo_count;
        struct progress further = progress;
        further.placed[thread]++;
        bool found = replay(attempt) && can_complete(further);
        roll_back_to(before);
        if (found)
            return true;
    }
    return is_complete && world_equals(model);
}

static bool has_serial_order(bool of_all_attempts)
{
    judges_all_attempts = of_all_attempts;
    return can_complete((struct progress){0});
}

void check_history(void)
{
    if (has_serial_order(true))
        return;
    if (has_serial_order(false))
        fail("opacity: an attempt that did not commit read what no serial order explains");
    fail("serializability: no serial order explains the commits and the final memory");
}
