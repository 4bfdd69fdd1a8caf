/* Two tasks, of which the second is sure to run early, while the first waits. */
#ifndef TESTS_ORDERED_PAIR_H
#define TESTS_ORDERED_PAIR_H

#include "tests/ordered/hazards.h"

struct pair {
    fermata_task_function first, second;
    long early_runs; /* of the second */
};

SAFE static bool run_one_of_pair(size_t index, void *context)
{
    struct pair *pair = context;

    if (index == 0)
        wait_for(&pair->early_runs, 1);
    else if (runs_early())
        bump(&pair->early_runs);

    fermata_task_function function = index == 0 ? pair->first : pair->second;
    if (function)
        (void)function(NULL);
    return true;
}

/* Either may be null. */
static inline void run_pair(fermata_task_function first, fermata_task_function second)
{
    struct pair pair = {first, second, 0};

    require(fermata_ordered_for(0, 2, run_one_of_pair, &pair) == 2);
}

static inline void use_workers(unsigned workers)
{
    prepare_hazards();
    require(fermata_ordered_set_workers(workers));
}

#endif
