#include "tests/ordered/hazards.h"

#include <sys/mman.h>
#include <unistd.h>

long hazards_met[HAZARDS];
static long bystander[512];

/* Not static, so that GCC cannot know their values. */
long zero, sink;
long *null, *read_only, *past_a_file;
void *kept;
fermata_task_function garbage;

void prepare_hazards(void)
{
    FILE *empty = tmpfile();
    size_t page = (size_t)getpagesize();

    require(empty != NULL);
    require(setenv("FERMATA_SPECULATION", "always", 1) == 0);
    read_only = mmap(NULL, page, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    past_a_file = mmap(NULL, page, PROT_READ, MAP_SHARED, fileno(empty), 0);
    require(read_only != MAP_FAILED && past_a_file != MAP_FAILED);
    require(fclose(empty) == 0);
    garbage = (fermata_task_function)(void *)read_only;
}

bool runs_early(void)
{
    return _ITM_inTransaction() == inRetryableTransaction;
}

void wait_for(const long *count, long least)
{
    while (peek(count) < least)
        nap(100);
}

PURE static OPAQUE void trap(void)
{
    __builtin_trap();
}

PURE static OPAQUE void call_abort(void)
{
    abort();
}

PURE static OPAQUE void spin(void)
{
    for (;;)
        __asm__ volatile("");
}

/* NOLINTNEXTLINE(misc-no-recursion) */
SAFE static OPAQUE long recurse(long depth, bool allocates)
{
    if (allocates) {
        kept = malloc(1);
        free(kept);
    }
    return always() ? recurse(depth + 1, allocates) ^ recurse(depth + 2, allocates) : depth;
}

/* Only roughly: if the array's address were taken, GCC would write to it through a barrier. */
PURE static OPAQUE long distance_to_bystander(void)
{
    uintptr_t middle = (uintptr_t)&bystander[COUNT_OF(bystander) / 2];

    return (long)(middle - (uintptr_t)__builtin_frame_address(0)) / (long)sizeof(long);
}

SAFE static OPAQUE void overrun(void)
{
    long local[64] = {0};

    local[distance_to_bystander()] = 1;
    sink = local[zero];
}

bool bystander_is_intact(void)
{
    for (size_t i = 0; i < COUNT_OF(bystander); i++)
        if (peek(&bystander[i]) != 0)
            return false;
    return true;
}

SAFE static bool spin_in_a_loop(size_t index, void *context)
{
    (void)context;
    if (index > 0)
        spin();
    return true;
}

SAFE static void *loop_for_ever(void *argument)
{
    (void)fermata_ordered_for(0, SIZE_MAX, spin_in_a_loop, NULL);
    return argument;
}

SAFE static void go_on_for_ever(enum hazard hazard, FILE *output)
{
    while (always()) {
        if (hazard == LOOPS_WITH_BARRIERS)
            sink += zero + 1;
        if (hazard == ALLOCATES_FOR_EVER)
            kept = malloc(50000);
        if (hazard == PRINTS_FOR_EVER)
            fermata_ordered_printf(output, "%1000s\n", "this line was never printed");
    }
}

SAFE void meet(enum hazard hazard, FILE *output)
{
    struct fermata_future both[] = {FERMATA_FUTURE(loop_for_ever, NULL),
                                    FERMATA_FUTURE(loop_for_ever, NULL)};

    bump(&hazards_met[hazard]);
    switch (hazard) {
    case REPORTS_AN_ERROR:
        fermata_ordered_fail("the task has met error %d", 42);
    case DIVIDES_BY_ZERO:
        sink = (sink + 1000) / zero;
        break;
    case READS_NULL:
        sink = *null;
        break;
    case WRITES_NULL:
        *null = 1;
        break;
    case WRITES_READ_ONLY:
        *read_only = 1;
        break;
    case READS_PAST_A_FILE:
        sink = *past_a_file;
        break;
    case CALLS_GARBAGE:
        kept = garbage(NULL);
        break;
    case TRAPS:
        trap();
        break;
    case ABORTS:
        call_abort();
        break;
    case OVERFLOWS_THE_STACK:
    case OVERFLOWS_WHILE_ALLOCATING:
        sink = recurse(0, hazard == OVERFLOWS_WHILE_ALLOCATING);
        break;
    case OVERRUNS_A_LOCAL_ARRAY:
        overrun();
        break;
    case FREES_GARBAGE:
        free(read_only);
        break;
    case LOOPS_WITHOUT_BARRIERS:
        spin();
        break;
    case SPAWNS_FOR_EVER:
        fermata_ordered_spawn(both, COUNT_OF(both));
        break;
    default:
        go_on_for_ever(hazard, output);
    }
}
