#include "tests/explorer/pthreads.h"

#include "tests/explorer/image.h"
#include "tests/explorer/machine.h"
#include "tests/explorer/report.h"
#include "tests/explorer/scheduler.h"
#include "tests/explorer/world.h"

#include <errno.h>
#include <limits.h>
#include <pthread.h>

#define CALLER __builtin_return_address(0)

enum {
    MOST_KEYS = 4
};

/* The first word of a mutex, or a pthread_once_t. */
enum {
    FREE,
    TAKEN,
    DONE,
};

static struct keys {
    unsigned count;
    void (*destructors[MOST_KEYS])(void *);
    void *values[MOST_KEYS][MOST_THREADS];
} keys;

static int held_mutexes;

void pthreads_reset(void)
{
    keys = (struct keys){0};
    held_mutexes = 0;
}

bool pthreads_hold_a_mutex(void)
{
    return held_mutexes > 0;
}

void pthreads_exit(void)
{
    for (unsigned key = 0; key < keys.count; key++) {
        void *value = keys.values[key][running_thread];

        keys.values[key][running_thread] = NULL;
        if (value && keys.destructors[key])
            keys.destructors[key](value);
    }
}

int __wrap_pthread_key_create(pthread_key_t *key, void (*destructor)(void *))
{
    if (keys.count == MOST_KEYS)
        return EAGAIN;
    image_will_write(key, sizeof *key);
    *key = keys.count++;
    keys.destructors[*key] = destructor;
    return 0;
}

int __wrap_pthread_setspecific(pthread_key_t key, void *value)
{
    keys.values[key][running_thread] = value;
    return 0;
}

static void set(uint32_t *word, uint32_t state, const void *code)
{
    TRACE(code, "%s %s", state == TAKEN ? "lock" : "unlock", name_of(word));
    image_will_write(word, sizeof *word);
    *word = state;
    held_mutexes += state == TAKEN ? 1 : -1;
    if (state != TAKEN)
        scheduler_wake(word, INT_MAX);
}

static void wait_while_taken(const uint32_t *word, const void *code)
{
    scheduler_step(IN_RUNTIME, code);
    while (*word == TAKEN)
        scheduler_sleep(word, NEVER);
}

int __wrap_pthread_mutex_lock(uint32_t *mutex)
{
    wait_while_taken(mutex, CALLER);
    set(mutex, TAKEN, CALLER);
    return 0;
}

int __wrap_pthread_mutex_trylock(uint32_t *mutex)
{
    scheduler_step(IN_RUNTIME, CALLER);
    if (*mutex == TAKEN)
        return EBUSY;
    set(mutex, TAKEN, CALLER);
    return 0;
}

int __wrap_pthread_mutex_unlock(uint32_t *mutex)
{
    scheduler_step(IN_RUNTIME, CALLER);
    set(mutex, FREE, CALLER);
    return 0;
}

int __wrap_pthread_once(uint32_t *once, void (*function)(void))
{
    wait_while_taken(once, CALLER);
    if (*once == FREE) {
        set(once, TAKEN, CALLER);
        function();
        set(once, DONE, CALLER);
    }
    return 0;
}

int __wrap_pthread_getcpuclockid(pthread_t self, clockid_t *clock)
{
    (void)self;
    *clock = ~running_thread;
    return 0;
}

int __wrap_pthread_getattr_np(pthread_t self, pthread_attr_t *attributes)
{
    size_t shared = running_thread == 0 && machine.has_shared_stack ? FERMATA_STRIPE : 0;

    (void)self;
    pthread_attr_init(attributes);
    return pthread_attr_setstack(attributes, STACK(running_thread), STACK_SIZE + shared);
}
