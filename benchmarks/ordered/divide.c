/*
 * A search by divide and conquer. It halves a range down to single candidates, evaluates each, and
 * sums the values on the way back. A conflicting candidate is a find: it builds on the last find,
 * and goes on a shared list.
 */
#include "benchmarks/ordered/kernel.h"

struct range {
    size_t begin, end;
};

static bool *is_find;
static uint64_t *finds;
static size_t find_count;
static uint64_t total;

FERMATA_SAFE static inline uint64_t evaluate(size_t candidate)
{
    if (!is_find[candidate])
        return compute(candidate, work);

    uint64_t value = compute(finds[find_count] + candidate, work);
    finds[++find_count] = value;
    return value;
}

/* NOLINTBEGIN(misc-no-recursion) */
static uint64_t search_plainly(size_t begin, size_t end)
{
    size_t middle = begin + (end - begin) / 2;

    if (middle == begin)
        return evaluate(begin);

    uint64_t left = search_plainly(begin, middle);
    return left + search_plainly(middle, end);
}

FERMATA_SAFE static void *search(void *argument)
{
    struct range range = *(const struct range *)argument;
    size_t middle = range.begin + (range.end - range.begin) / 2;

    if (middle == range.begin)
        return (void *)(uintptr_t)evaluate(range.begin);

    struct range left = {range.begin, middle};
    struct range right = {middle, range.end};
    struct fermata_future halves[] = {FERMATA_FUTURE(search, &left),
                                      FERMATA_FUTURE(search, &right)};

    fermata_ordered_spawn(halves, 2);
    return (void *)((uintptr_t)fermata_future_get(&halves[0]) +
                    (uintptr_t)fermata_future_get(&halves[1]));
}
/* NOLINTEND(misc-no-recursion) */

static void setup(void)
{
    is_find = allocate_array(task_count, sizeof *is_find);
    finds = allocate_array(task_count + 1, sizeof *finds);
    for (long i = 0; i < task_count; i++)
        is_find[i] = draw_conflict();
}

static void reset(void)
{
    find_count = 0;
}

static void run_plain(void)
{
    total = search_plainly(0, (size_t)task_count);
}

static void run_tasks(void)
{
    total = (uintptr_t)search(&(struct range){0, (size_t)task_count});
}

static uint64_t checksum(void)
{
    uint64_t sum = total;

    for (size_t i = 1; i <= find_count; i++)
        sum = fold(sum, finds[i]);
    return sum;
}

const struct kernel divide = {setup, reset, run_plain, run_tasks, checksum};
