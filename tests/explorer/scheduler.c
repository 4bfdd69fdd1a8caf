#include "tests/explorer/scheduler.h"

#include "tests/explorer/image.h"
#include "tests/explorer/layout.h"
#include "tests/explorer/random.h"
#include "tests/explorer/report.h"

#include <errno.h>
#include <setjmp.h>
#include <ucontext.h>

enum {
    /* A usual schedule has about a thousand steps. */
    STEPS_BEFORE_FAIRNESS = 30000,
    MOST_STEPS = 300000,
    /* Long, so that a spin uses up its budget in a few dozen rounds. */
    PAUSE_TIME = 2000,
};

struct thread {
    jmp_buf context; /* swapcontext() would make a system call at each switch */
    const uint32_t *word;
    uint32_t seen;
    uint64_t deadline, cpu_time;
    bool timed_out;
};

int running_thread = NO_THREAD;

static struct thread threads[MOST_THREADS];
static jmp_buf main_context;

static struct schedule {
    struct random random;
    void (*body)(void);
    unsigned ready, asleep; /* a bit for each thread */
    uint64_t steps, now, step_time, next_deadline;
    unsigned odds_against_early_waking;
    bool someone_woke, switches_forbidden;
} schedule;

static jmp_buf *context_of(int thread)
{
    return thread == NO_THREAD ? &main_context : &threads[thread].context;
}

static void switch_to(int next)
{
    int saved_errno = errno;

    schedule.someone_woke = false;
    if (next == running_thread)
        return;
    image_swap_thread_locals(running_thread, next);
    if (_setjmp(*context_of(running_thread)) == 0) {
        running_thread = next;
        _longjmp(*context_of(next), 1);
    }
    errno = saved_errno;
}

static bool is_asleep(int thread)
{
    return schedule.asleep >> thread & 1;
}

static void wake(int thread)
{
    threads[thread].timed_out = threads[thread].deadline <= schedule.now;
    schedule.asleep &= ~(1U << thread);
    schedule.ready |= 1U << thread;
    schedule.someone_woke = strategy_has_priorities();
}

static void wake_those_due(void)
{
    schedule.next_deadline = NEVER;
    for (int thread = 0; thread < MOST_THREADS; thread++) {
        if (!is_asleep(thread))
            continue;
        if (threads[thread].deadline <= schedule.now)
            wake(thread);
        else if (threads[thread].deadline < schedule.next_deadline)
            schedule.next_deadline = threads[thread].deadline;
    }
}

/* Either a signal ends a sleep, or the threads that could run are kept waiting until it ends. */
static void wake_one_early(void)
{
    int thread = (int)random_below(&schedule.random, MOST_THREADS);

    if (!is_asleep(thread))
        return;
    if (threads[thread].deadline != NEVER && threads[thread].deadline > schedule.now &&
        one_in(&schedule.random, 2))
        schedule.now = threads[thread].deadline;
    wake(thread);
}

static void pass_idle_time(void)
{
    for (int thread = 0; thread < MOST_THREADS; thread++)
        if (is_asleep(thread) && threads[thread].word &&
            *threads[thread].word != threads[thread].seen)
            fail("lost wake-up: T%d sleeps on %s, which has changed", thread,
                 name_of(threads[thread].word));
    for (wake_those_due(); !schedule.ready; wake_those_due()) {
        if (schedule.next_deadline == NEVER)
            fail("deadlock: every thread that is left sleeps with no timeout");
        schedule.now = schedule.next_deadline;
    }
}

static void give_way(void)
{
    schedule.ready &= ~(1U << running_thread);
    if (!schedule.ready && schedule.asleep)
        pass_idle_time();
    switch_to(schedule.ready ? strategy_pick(schedule.ready) : NO_THREAD);
}

/* One coroutine serves all schedules. */
static void thread_main(int thread)
{
    if (_setjmp(threads[thread].context) == 0)
        _longjmp(main_context, 1);
    for (;;) {
        schedule.body();
        give_way();
    }
}

static void create(int thread)
{
    ucontext_t context;

    getcontext(&context);
    context.uc_stack = (stack_t){.ss_sp = STACK(thread), .ss_size = STACK_SIZE};
    context.uc_link = NULL;
    makecontext(&context, (void (*)(void))thread_main, 1, thread);
    if (_setjmp(main_context) == 0)
        setcontext(&context);
}

void scheduler_start(void)
{
    for (int thread = 0; thread < MOST_THREADS; thread++)
        create(thread);
}

uint64_t scheduler_run(uint64_t seed, int count, void (*body)(void))
{
    /* At the slow end, the runtime's turns and windows of milliseconds pass within a schedule. */
    static const uint64_t step_times[] = {2, 2, 20, 20, 500, 20000, 300000};
    static const unsigned odds[] = {30, 300, 100000};
    struct random *random = &schedule.random;

    schedule = (struct schedule){.random = {seed},
                                 .body = body,
                                 .ready = (1U << count) - 1,
                                 .now = UINT64_C(1000) * 1000 * 1000 * 1000,
                                 .next_deadline = NEVER};
    schedule.step_time = ONE_OF(random, step_times);
    schedule.odds_against_early_waking = ONE_OF(random, odds);
    for (int thread = 0; thread < count; thread++)
        threads[thread].cpu_time = 1;
    strategy_reset(random_bits(random));
    switch_to(strategy_pick(schedule.ready));
    return schedule.steps;
}

void scheduler_step(enum point point, const void *code)
{
    if (running_thread == NO_THREAD)
        return;

    uint64_t time = schedule.step_time + (point == IN_SPIN ? PAUSE_TIME : 0);
    schedule.now += time;
    threads[running_thread].cpu_time += time;
    if (++schedule.steps == STEPS_BEFORE_FAIRNESS)
        strategy_turn_fair();
    if (schedule.steps == MOST_STEPS)
        fail("livelock: the threads have not ended after %d steps", MOST_STEPS);
    if (schedule.switches_forbidden)
        return;

    if (schedule.asleep && one_in(&schedule.random, schedule.odds_against_early_waking))
        wake_one_early();
    if (schedule.now >= schedule.next_deadline)
        wake_those_due();
    if (strategy_interrupts(running_thread, point, code ? image_offset(code) : 0) ||
        schedule.someone_woke)
        switch_to(strategy_pick(schedule.ready));
}

void scheduler_forbid_switches(bool forbidden)
{
    schedule.switches_forbidden = forbidden;
}

bool scheduler_sleep(const uint32_t *word, uint64_t deadline)
{
    struct thread *self = &threads[running_thread];

    if (schedule.switches_forbidden)
        fail("a thread sleeps inside a hardware transaction");
    self->word = word;
    self->seen = word ? *word : 0;
    self->deadline = deadline;
    if (deadline < schedule.next_deadline)
        schedule.next_deadline = deadline;
    schedule.asleep |= 1U << running_thread;
    give_way();
    return !self->timed_out;
}

int scheduler_wake(const uint32_t *word, int most)
{
    int woken = 0;

    for (int thread = 0; thread < MOST_THREADS && woken < most; thread++) {
        if (is_asleep(thread) && threads[thread].word == word) {
            wake(thread);
            woken++;
        }
    }
    return woken;
}

uint64_t scheduler_now(void)
{
    return schedule.now;
}

uint64_t scheduler_cpu_time(int thread)
{
    return threads[thread].cpu_time;
}
