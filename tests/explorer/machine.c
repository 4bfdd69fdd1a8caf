#include "tests/explorer/machine.h"

#include "tests/explorer/inside.h"
#include "tests/explorer/pthreads.h"
#include "tests/explorer/random.h"
#include "tests/explorer/report.h"
#include "tests/explorer/scheduler.h"

#include <errno.h>
#include <linux/futex.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>

#define CALLER __builtin_return_address(0)
#define SECOND UINT64_C(1000000000)

struct machine machine;

static struct random luck;
static char last_message[512];

/*
 * A hardware transaction either aborts before it has done anything, or runs as one step. It aborts
 * if it might have to sleep for a mutex, as the system call would make it.
 */
static unsigned begin_in_hardware(void)
{
    static const unsigned causes[] = {FERMATA_RTM_CONFLICT, FERMATA_RTM_CAPACITY, 0};

    scheduler_step(IN_RUNTIME, CALLER);
    if (one_in(&luck, 3) || pthreads_hold_a_mutex())
        return ONE_OF(&luck, causes);
    TRACE(CALLER, "xbegin");
    scheduler_forbid_switches(true);
    return FERMATA_RTM_STARTED;
}

static void end_in_hardware(void)
{
    TRACE(CALLER, "xend");
    scheduler_forbid_switches(false);
}

void machine_reset(const struct machine *description, uint64_t seed)
{
    static const struct fermata_rtm rtm = {begin_in_hardware, end_in_hardware};

    machine = *description;
    luck.state = seed;
    last_message[0] = '\0';
    inside_use_rtm(machine.has_rtm ? &rtm : NULL);
    for (unsigned i = 0; i < machine.earlier_history_misses; i++)
        inside_deepen_history();
}

void fermata_pause(void)
{
    scheduler_step(IN_SPIN, CALLER);
}

uint64_t fermata_ticks(void)
{
    if (machine.ticks == TICKS_STAND_STILL)
        return 1;
    return scheduler_now() + (machine.ticks == TICKS_DIFFER ? running_thread * SECOND : 0);
}

int __wrap_sched_yield(void)
{
    scheduler_step(IN_SPIN, CALLER);
    return 0;
}

/* As the runtime is loaded it gets no cores, which makes it ask again in each schedule. */
int __wrap_sched_getaffinity(pid_t process, size_t size, cpu_set_t *mask)
{
    (void)process;
    CPU_ZERO_S(size, mask);
    for (unsigned core = 0; core < machine.cores; core++)
        CPU_SET_S(core, size, mask);
    return 0;
}

/* A negative clock is a thread's; see pthreads.c. */
int __wrap_clock_gettime(clockid_t clock, struct timespec *time)
{
    uint64_t now = clock < 0 ? scheduler_cpu_time(~clock) : scheduler_now();

    *time = (struct timespec){(time_t)(now / SECOND), (long)(now % SECOND)};
    return 0;
}

static long refuse(int error)
{
    errno = error;
    return -1;
}

static long futex(const uint32_t *word, int operation, uint32_t value,
                  const struct timespec *timeout, const void *code)
{
    if (operation == FUTEX_WAKE_PRIVATE) {
        TRACE(code, "wake %s", name_of(word));
        return scheduler_wake(word, (int)value);
    }
    if (operation != FUTEX_WAIT_PRIVATE)
        fail("the explorer lacks futex operation %d", operation);
    if (*word != value)
        return refuse(EAGAIN);

    uint64_t deadline =
        timeout ? scheduler_now() + timeout->tv_sec * SECOND + timeout->tv_nsec : NEVER;
    TRACE(code, "sleep on %s", name_of(word));
    return scheduler_sleep(word, deadline) ? 0 : refuse(ETIMEDOUT);
}

long __wrap_syscall(long number, long first, long second, long third, long fourth)
{
    scheduler_step(IN_RUNTIME, CALLER);
    if (number == SYS_futex)
        return futex((const uint32_t *)first, (int)second, (uint32_t)third,
                     (const struct timespec *)fourth, CALLER);
    return number == SYS_membarrier && machine.has_membarrier ? 0 : refuse(ENOSYS);
}

const char *__wrap_secure_getenv(const char *name)
{
    const char *const settings[][2] = {{"FERMATA_BACKEND", machine.backend},
                                       {"FERMATA_CM", machine.manager},
                                       {"FERMATA_PRIVATIZATION", machine.privatization},
                                       {"FERMATA_HISTORY", machine.history}};

    for (size_t i = 0; i < COUNT_OF(settings); i++)
        if (strcmp(name, settings[i][0]) == 0)
            return settings[i][1];
    return NULL;
}

/* There are no cgroups. */
FILE *__wrap_fopen(void)
{
    errno = ENOENT;
    return NULL;
}

int __wrap_atexit(void)
{
    return 0;
}

/* Warnings about settings without effect are expected. Only the last words matter. */
ssize_t __wrap_write(int file, const char *line, size_t size)
{
    (void)file;
    (void)snprintf(last_message, sizeof last_message, "%.*s", (int)size - 1, line);
    return (ssize_t)size;
}

void __wrap_abort(void)
{
    fail("abort in T%d: %s", running_thread, last_message);
}
