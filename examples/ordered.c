/*
 * Finds each number whose Collatz sequence is longer than all before it, until one passes a goal.
 *
 * Every iteration reads the record, and a few change it, print, and add to a list. The loop is
 * written as a sequential one, and its output is the same with any FERMATA_WORKERS.
 */
#include <fermata/ordered.h>

#include <stdlib.h>

enum {
    NUMBERS_PER_TASK = 32,
    GOAL = 400,
};

struct record {
    uint64_t number;
    unsigned steps;
    struct record *previous;
};

FERMATA_SAFE static unsigned count_steps(uint64_t number)
{
    unsigned steps = 0;

    for (; number != 1; steps++)
        number = number % 2 ? 3 * number + 1 : number / 2;
    return steps;
}

FERMATA_SAFE static bool try_numbers(size_t index, void *context)
{
    struct record **latest = context;

    for (uint64_t offset = 1; offset <= NUMBERS_PER_TASK; offset++) {
        uint64_t number = index * NUMBERS_PER_TASK + offset;
        unsigned steps = count_steps(number);

        if (*latest && steps <= (*latest)->steps)
            continue;

        struct record *record = malloc(sizeof *record);
        if (!record)
            fermata_ordered_fail("out of memory");
        *record = (struct record){number, steps, *latest};
        *latest = record;
        fermata_ordered_printf(stdout, "%lu takes %u steps\n", (unsigned long)number, steps);
        if (steps >= GOAL)
            return false;
    }
    return true;
}

int main(void)
{
    struct record *latest = NULL;
    bool ascends = true;

    (void)fermata_ordered_for(0, SIZE_MAX, try_numbers, &latest);

    bool reached = latest && latest->steps >= GOAL;
    while (latest) {
        struct record *previous = latest->previous;

        ascends &=
            !previous || (previous->number < latest->number && previous->steps < latest->steps);
        free(latest);
        latest = previous;
    }
    return reached && ascends ? EXIT_SUCCESS : EXIT_FAILURE;
}
