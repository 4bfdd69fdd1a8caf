/* Warms a workload up until it is steady, measures it, and prints one line of JSON. */
#include "benchmarks/harness.h"
#include "benchmarks/options.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <time.h>

#define STEADY_VARIATION 0.02

enum {
    STEADY_ROUNDS = 4,
    WORKER_STACK = 256 << 10,
};

size_t worker_count;
uint64_t input_random;
_Alignas(128) atomic_bool time_is_up;

static long threads = 1;
static long seed = 1;
static long round_ms = 25;
static long warm_up_ms = 200;
static long measure_ms = 100;

static struct worker *workers;
static pthread_barrier_t barrier;
static _Atomic uint64_t operations; /* of this round */
static uint64_t all_operations;

void expect(bool condition, const char *what)
{
    if (!condition) {
        (void)fprintf(stderr, "%s: check failed: %s\n", program_invocation_short_name, what);
        exit(1);
    }
}

void *allocate(size_t count, size_t size)
{
    size_t bytes = (count * size / 64 + 1) * 64;
    void *memory = aligned_alloc(128, (bytes + 127) / 128 * 128);

    expect(memory != NULL, "there is enough memory");
    return memory ? memset(memory, 0, bytes) : NULL;
}

void shuffle(void *items, size_t count, size_t size)
{
    for (char *bytes = items; count > 1; count--) {
        char *last = bytes + (count - 1) * size;
        char *other = bytes + (size_t)random_below(&input_random, (long)count) * size;

        for (size_t i = 0; i < size; i++) {
            char byte = last[i];
            last[i] = other[i];
            other[i] = byte;
        }
    }
}

double seconds_now(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

void wait_for_all_workers(void)
{
    pthread_barrier_wait(&barrier);
}

long sum_of_tallies(void)
{
    long sum = 0;

    for (size_t i = 0; i < worker_count; i++)
        sum += workers[i].tally;
    return sum;
}

static void work_one_round(struct worker *worker)
{
    wait_for_all_workers();
    operations += workload.work(worker);
    wait_for_all_workers();
}

static void *work_until_exit(void *worker)
{
    for (;;)
        work_one_round(worker);
    return NULL;
}

static void end_round(int signal_number)
{
    (void)signal_number;
    time_is_up = true;
}

/* The main thread is worker 0: libitm counts every thread that has run a transaction. */
static void start_workers(void)
{
    pthread_attr_t attributes;

    worker_count = (size_t)threads;
    workers = allocate(worker_count, sizeof *workers);
    pthread_barrier_init(&barrier, NULL, (unsigned)threads);
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, WORKER_STACK);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = end_round, .sa_flags = SA_RESTART}, NULL);
    for (size_t i = 0; i < worker_count; i++) {
        pthread_t thread;

        workers[i].index = i;
        workers[i].random = next_random(&input_random);
        expect(i == 0 || pthread_create(&thread, &attributes, work_until_exit, &workers[i]) == 0,
               "the system allows this many threads");
    }
}

struct result {
    double operations, seconds;
};

static struct result run_round(void)
{
    operations = 0;
    time_is_up = false;
    if (workload.prepare_round)
        workload.prepare_round();
    else
        setitimer(ITIMER_REAL,
                  &(struct itimerval){.it_value = {round_ms / 1000, round_ms % 1000 * 1000}}, NULL);

    double start = seconds_now();
    work_one_round(&workers[0]);
    struct result result = {(double)operations, seconds_now() - start};
    all_operations += operations;
    if (workload.prepare_round)
        workload.check();
    return result;
}

static double variation(const double *rates)
{
    double mean = 0;
    double squares = 0;

    for (int i = 0; i < STEADY_ROUNDS; i++)
        mean += rates[i] / STEADY_ROUNDS;
    for (int i = 0; i < STEADY_ROUNDS; i++)
        squares += (rates[i] - mean) * (rates[i] - mean);
    return sqrt(squares / (STEADY_ROUNDS - 1)) / mean;
}

/* Returns whether the rate settled before the time ran out. */
static bool warm_up(void)
{
    double rates[STEADY_ROUNDS];
    double deadline = seconds_now() + (double)warm_up_ms * 1e-3;

    for (int round = 0; seconds_now() < deadline; round++) {
        struct result result = run_round();

        rates[round % STEADY_ROUNDS] = result.operations / result.seconds;
        if (round + 1 >= STEADY_ROUNDS && variation(rates) < STEADY_VARIATION)
            return true;
    }
    return false;
}

/* Not getrusage(), whose figure includes the process that started this one. */
static long peak_kib(void)
{
    FILE *status = fopen("/proc/self/status", "r");
    char line[128];
    long peak = 0;

    while (status && fgets(line, sizeof line, status))
        if (strncmp(line, "VmHWM:", 6) == 0)
            peak = strtol(line + 6, NULL, 10);
    if (status)
        (void)fclose(status);
    return peak;
}

int main(int argc, char **argv)
{
    const struct parameter common[] = {
        {"threads", &threads, 1, 100000, NULL},
        {"seed", &seed, 0, INT32_MAX, NULL},
        {"round-ms", &round_ms, 1, 3600000, NULL},
        {"warm-up-ms", &warm_up_ms, 0, 3600000, NULL},
        {"measure-ms", &measure_ms, 0, 3600000, NULL},
        {0},
    };

    parse_options(argc, argv, workload.summary, common, workload.parameters);
    input_random = (uint64_t)seed;
    worker_count = (size_t)threads;
    if (workload.setup)
        workload.setup();
    start_workers();

    bool steady = warm_up();
    struct result total = {0, 0};
    do {
        struct result result = run_round();
        total.operations += result.operations;
        total.seconds += result.seconds;
    } while (total.seconds < (double)measure_ms * 1e-3);
    if (!workload.prepare_round)
        workload.check();
    printf("{\"throughput\": %.6g, \"steady\": %s, \"operations\": %" PRIu64 ", \"peak_kib\": %ld",
           total.operations / total.seconds, steady ? "true" : "false", all_operations, peak_kib());
    if (workload.report)
        workload.report();
    printf("}\n");
    return 0;
}
