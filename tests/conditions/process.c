#include "tests/conditions/process.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

bool has_restarted(void)
{
    return getenv("TEST_HAS_RESTARTED") != NULL;
}

void restart(void)
{
    setenv("TEST_HAS_RESTARTED", "1", 1);
    setenv("CK_RUN_CASE", tcase_name(), 1);
    /* The inner runner must time out first, or its test would be left running. */
    setenv("CK_TIMEOUT_MULTIPLIER", "0.5", 0);
    execl("/proc/self/exe", program_invocation_name, NULL);
    ck_abort_msg("cannot restart: %s", strerror(errno));
    abort();
}

static const char *status_field(long id, const char *name, char *text, size_t size)
{
    (void)snprintf(text, size, "/proc/self/task/%ld/status", id);

    FILE *file = fopen(text, "re");
    ck_assert_msg(file, "thread %ld has ended", id);
    while (fgets(text, (int)size, file) && strncmp(text, name, strlen(name)) != 0)
        continue;
    require(!feof(file));
    (void)fclose(file);
    return text + strlen(name);
}

void await_sleep_of(const long *id)
{
    char text[256];

    while (!peek(id) || *status_field(peek(id), "State:\t", text, sizeof text) != 'S')
        nap(200);
}

long sleeps_of(long id)
{
    char text[256];

    return strtol(status_field(id, "voluntary_ctxt_switches:", text, sizeof text), NULL, 10);
}

static void *call(void *function)
{
    ((thread_function *)function)();
    return NULL;
}

pthread_t start_thread(thread_function *function, size_t stack_size)
{
    pthread_attr_t attributes;
    pthread_t thread;

    require(pthread_attr_init(&attributes) == 0);
    require(stack_size == 0 || pthread_attr_setstacksize(&attributes, stack_size) == 0);

    int error = pthread_create(&thread, &attributes, call, (void *)function);
    if (error)
        ck_abort_msg("cannot start a thread: %s", strerror(error));
    pthread_attr_destroy(&attributes);
    return thread;
}

void join_thread(pthread_t thread)
{
    require(pthread_join(thread, NULL) == 0);
}

void assert_exits_cleanly(void (*function)(void))
{
    struct child child = run_child(function);

    ck_assert_msg(child.status == 0 && !child.errors[0], "status %#x: %s", child.status,
                  child.errors);
}
