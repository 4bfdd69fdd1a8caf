/* Times a kernel's two forms in turn, checks that they agree, and prints a line of JSON. */
#include "benchmarks/options.h"
#include "benchmarks/ordered/kernel.h"

#include <fermata/fermata.h>

#include <stdlib.h>
#include <time.h>

enum {
    MILLION = 1000000
};

long task_count = 2000;
long work = 5000;
uint64_t input_random;

static long kernel_index, conflicts, seed = 1, rounds = 3;

void expect(bool condition, const char *what)
{
    if (!condition) {
        (void)fprintf(stderr, "ordered: this does not hold: %s\n", what);
        exit(1);
    }
}

bool draw_conflict(void)
{
    return random_below(&input_random, MILLION) < conflicts;
}

void *allocate_array(long count, size_t size)
{
    void *array = calloc((size_t)count, size);

    expect(array != NULL, "there is enough memory");
    return array;
}

double seconds_now(void)
{
    struct timespec now;

    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static double time_run(const struct kernel *kernel, void (*run)(void), uint64_t *checksum)
{
    kernel->reset();

    double began = seconds_now();
    run();
    double seconds = seconds_now() - began;
    *checksum = kernel->checksum();
    return seconds;
}

static double counter(const char *name)
{
    double value = 0;

    expect(fermata_read_counter(name, &value) == FERMATA_OK, "the counter exists");
    return value;
}

int main(int argc, char **argv)
{
    static const struct kernel *const kernels[] = {&sparse, &colouring, &divide};
    static const struct parameter parameters[] = {
        {"kernel", &kernel_index, 0, 0, "sparse|colouring|divide"},
        {"tasks", &task_count, 1, 100 * MILLION, NULL},
        {"work", &work, 0, 1000 * MILLION, NULL},
        {"conflicts", &conflicts, 0, MILLION, NULL},
        {"rounds", &rounds, 1, 1000, NULL},
        {"seed", &seed, 0, 1000 * MILLION, NULL},
        {0},
    };
    double plain = 0;
    double tasks = 0;

    parse_options(argc, argv,
                  "Ordered tasks against the plain sequential code. --conflicts is per million.",
                  parameters, &(struct parameter){0});

    const struct kernel *kernel = kernels[kernel_index];
    uint64_t expected;
    uint64_t actual;

    input_random = (uint64_t)seed;
    kernel->setup();
    /* Only the plain form warms up: starting the workers and learning the sizes are timed. */
    (void)time_run(kernel, kernel->run_plain, &expected);
    for (long round = 0; round < rounds; round++) {
        tasks += time_run(kernel, kernel->run_tasks, &actual);
        plain += time_run(kernel, kernel->run_plain, &expected);
        expect(actual == expected, "the tasks give the sequential result");
    }
    printf("{\"plain\": %.9f, \"tasks\": %.9f, \"task_ns\": %.1f, \"spawned\": %.0f, "
           "\"lost\": %.0f, \"utilisation\": %.4f}\n",
           plain, tasks, plain * 1e9 / (double)(rounds * task_count), counter("tasks_spawned"),
           counter("tasks_aborted") + counter("tasks_killed"), counter("tasks_utilisation"));
    return 0;
}
