/* What a task can run into when it sees a state that the sequential program never shows it. */
#ifndef TESTS_ORDERED_HAZARDS_H
#define TESTS_ORDERED_HAZARDS_H

#include "tests/support/support.h"

#include <fermata/ordered.h>

enum hazard {
    REPORTS_AN_ERROR,
    DIVIDES_BY_ZERO,
    READS_NULL,
    WRITES_NULL,
    WRITES_READ_ONLY,
    READS_PAST_A_FILE,
    CALLS_GARBAGE,
    TRAPS,
    ABORTS,
    OVERFLOWS_THE_STACK,
    OVERFLOWS_WHILE_ALLOCATING,
    OVERRUNS_A_LOCAL_ARRAY,
    FREES_GARBAGE,
    LOOPS_WITH_BARRIERS,
    LOOPS_WITHOUT_BARRIERS,
    ALLOCATES_FOR_EVER,
    PRINTS_FOR_EVER,
    SPAWNS_FOR_EVER,
    HAZARDS,
};

/* How often each has been met. */
extern long hazards_met[HAZARDS];

/* Whether the memory that OVERRUNS_A_LOCAL_ARRAY aims at is as it was. */
bool bystander_is_intact(void);

/* Also makes tasks run early wherever they can. Call it before any task. */
void prepare_hazards(void);

/* Few return. `output` is where PRINTS_FOR_EVER goes. */
SAFE void meet(enum hazard hazard, FILE *output);

/* Whether the calling task is running early, unless it is in a block that can cancel. */
PURE bool runs_early(void);

/* Waits for another thread for as long as it takes, also in an irrevocable transaction. */
PURE void wait_for(const long *count, long least);

#endif
