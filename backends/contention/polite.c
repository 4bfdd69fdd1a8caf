/* polite: wait for random times that double, and after a fixed number abort the other. */
#include "backends/contention/managers.h"

#define FIRST_WAIT MICROSECOND

enum {
    ROUNDS = 8
};

static struct fermata_ruling resolve(struct fermata_thread *tx, struct fermata_conflict conflict)
{
    if (conflict.round >= ROUNDS)
        return (struct fermata_ruling){FERMATA_ABORT_OPPONENT, 0};
    return (struct fermata_ruling){
        FERMATA_WAIT, fermata_random_time(tx, FIRST_WAIT, conflict.round, MILLISECOND)};
}

const struct fermata_manager fermata_polite_manager = {
    .name = "polite",
    .summary = "wait with exponential back-off, then abort the other",
    .resolve = resolve,
    .back_off = fermata_back_off_at_random,
};
