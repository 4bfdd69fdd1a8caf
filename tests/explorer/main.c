/* The schedule explorer: runs generated programs on the real runtime. See docs/testing.md. */
#include "tests/explorer/checker.h"
#include "tests/explorer/heap.h"
#include "tests/explorer/history.h"
#include "tests/explorer/image.h"
#include "tests/explorer/inside.h"
#include "tests/explorer/program.h"
#include "tests/explorer/pthreads.h"
#include "tests/explorer/random.h"
#include "tests/explorer/report.h"
#include "tests/explorer/scheduler.h"
#include "tests/explorer/world.h"

#include <ctype.h>
#include <err.h>
#include <errno.h>
#include <fermata/fermata.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static const char usage[] =
    "usage: explorer [OPTION]... BACKEND\n"
    "  --seed N       of the first schedule (default 1); each further one adds 1\n"
    "  --schedules N  how many to run (default 1)\n"
    "  --trace        print each program, and each of its steps\n"
    "  --counters     print the sums of the runtime's counters\n";

static struct {
    const char *command, *backend;
    uint64_t first_seed, schedules;
    bool prints_counters;
} options = {.first_seed = 1, .schedules = 1};

static uint64_t seed;
static struct program program;

static uint64_t parse_number(const char *option, const char *text)
{
    char *end;

    errno = 0;
    uint64_t number = strtoull(text, &end, 10);
    if (!isdigit((unsigned char)*text) || *end || errno)
        errx(2, "%s takes a whole number below 2^64, not \"%s\"", option, text);
    return number;
}

static void parse_options(int count, char **arguments)
{
    static const struct option known[] = {
        {"seed", required_argument, NULL, 's'}, {"schedules", required_argument, NULL, 'n'},
        {"trace", no_argument, NULL, 't'},      {"counters", no_argument, NULL, 'c'},
        {"help", no_argument, NULL, 'h'},       {0},
    };

    for (int option; (option = getopt_long(count, arguments, "", known, NULL)) != -1;) {
        if (option == 's') {
            options.first_seed = parse_number("--seed", optarg);
        } else if (option == 'n') {
            options.schedules = parse_number("--schedules", optarg);
        } else if (option == 't') {
            tracing = true;
        } else if (option == 'c') {
            options.prints_counters = true;
        } else {
            (void)fputs(usage, option == 'h' ? stdout : stderr);
            exit(option == 'h' ? 0 : 2);
        }
    }
    if (optind != count - 1)
        errx(2, "name one backend; see --help");
    options.command = arguments[0];
    options.backend = arguments[optind];
    if (!fermata_backend_summary(options.backend))
        errx(2, "there is no backend \"%s\"", options.backend);
    if (options.schedules == 0)
        errx(2, "--schedules must be at least 1");
}

static void explain_failure(void)
{
    if (tracing)
        history_print();
    printf("Seed %" PRIu64 " on %s. To replay it:\n    %s --seed %" PRIu64 " --trace %s\n", seed,
           options.backend, options.command, seed, options.backend);
}

static uint64_t run_schedule(void)
{
    struct random random = {scramble(seed)};

    report_progress();
    heap_reset();
    history_reset();
    pthreads_reset();
    generate_program(&program, options.backend, random_bits(&random));
    if (tracing)
        print_program(&program);
    machine_reset(&program.machine, random_bits(&random));
    world_reset(program.recycles_nodes);
    load_program(&program);

    uint64_t steps = scheduler_run(random_bits(&random), program.threads, interpret);
    check_history();
    world_check_for_leaks();
    return steps;
}

static void print_counters(const uint64_t *counters)
{
    for (int i = 0; i < FERMATA_COUNTERS; i++)
        if (counters[i] > 0)
            printf("    %-28s%12" PRIu64 "\n", inside_counter_name(i), counters[i]);
}

/* A failure is of little use unless its seed replays it, whatever ran before. */
static void check_replay(uint64_t replayed_seed, uint64_t steps)
{
    seed = replayed_seed;
    if (!image_is_pristine() || (!tracing && run_schedule() != steps))
        fail("the explorer does not undo all that a schedule leaves in the runtime");
}

int main(int count, char **arguments)
{
    uint64_t counters[FERMATA_COUNTERS] = {0};
    uint64_t steps = 0, first_steps = 0;

    parse_options(count, arguments);
    image_start();
    report_start(explain_failure);
    scheduler_start();
    image_reset();
    for (uint64_t done = 0; done < options.schedules; done++) {
        seed = options.first_seed + done;
        steps += run_schedule();
        if (done == 0)
            first_steps = steps;
        if (options.prints_counters)
            inside_add_counters(counters);
        image_reset();
    }
    check_replay(options.first_seed, first_steps);
    image_reset();

    printf("%-10s %" PRIu64 " schedules from seed %" PRIu64 " passed: %" PRIu64
           " steps, %.1f CPU seconds\n",
           options.backend, options.schedules, options.first_seed, steps,
           (double)clock() / CLOCKS_PER_SEC);
    print_counters(counters);
    return 0;
}
