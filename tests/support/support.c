#include "tests/support/support.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum {
    MOST_THREADS = 512,
    PATIENCE_MS = 150,
};

void require_at(bool holds, const char *condition, const char *file, int line)
{
    if (!holds)
        ck_abort_msg("%s:%d: %s", file, line, condition);
}

bool backend_is(const char *name)
{
    const char *backend = getenv("FERMATA_BACKEND");

    return strcmp(backend ? backend : "auto", name) == 0;
}

bool backend_is_speculative(void)
{
    return !backend_is("auto") && !backend_is("lock") && !backend_is("htm");
}

bool backend_buffers_writes(void)
{
    return backend_is("lazy") || backend_is("norec") || backend_is("lazy-2pl");
}

bool backend_locks_reads(void)
{
    return backend_is("eager-2pl") || backend_is("lazy-2pl");
}

bool always(void)
{
    return true;
}

void unsafe_call(void)
{
    require(_ITM_inTransaction() == inIrrevocableTransaction);
}

long bump(long *count)
{
    return __atomic_add_fetch(count, 1, __ATOMIC_SEQ_CST);
}

long peek(const long *count)
{
    return __atomic_load_n(count, __ATOMIC_SEQ_CST);
}

void poke(long *count, long value)
{
    __atomic_store_n(count, value, __ATOMIC_SEQ_CST);
}

void nap(long microseconds)
{
    nanosleep(&(struct timespec){0, microseconds * 1000}, NULL);
}

void await(const long *count, long least)
{
    bool may_give_up = !backend_is_speculative() && _ITM_inTransaction();

    for (int waited = 0; peek(count) < least && !(may_give_up && waited == PATIENCE_MS); waited++)
        nap(1000);
}

void await_store(const long *word)
{
    if (backend_buffers_writes() || backend_locks_reads())
        allow_time_for(word);
    else
        await(word, 1);
}

void allow_time_for(const long *count)
{
    for (int waited = 0; peek(count) == 0 && waited < PATIENCE_MS; waited++)
        nap(1000);
}

long random_below(long bound)
{
    static long seeds;
    static _Thread_local uint64_t state;

    if (state == 0)
        state = (uint64_t)bump(&seeds);
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (long)((state >> 33) % (uint64_t)bound);
}

static void *call(void *function)
{
    ((thread_function *)function)();
    return NULL;
}

static void run_all(thread_function **functions, int count)
{
    pthread_t threads[MOST_THREADS];

    for (int i = 0; i < count; i++)
        require(pthread_create(&threads[i], NULL, call, (void *)functions[i]) == 0);
    for (int i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
}

void run_threads(thread_function *first, ...)
{
    thread_function *functions[MOST_THREADS] = {first};
    int count = 1;
    va_list others;

    va_start(others, first);
    while ((functions[count] = va_arg(others, thread_function *)))
        count++;
    va_end(others);
    run_all(functions, count);
}

void run_copies(thread_function *function, int count)
{
    thread_function *functions[MOST_THREADS];

    for (int i = 0; i < count; i++)
        functions[i] = function;
    run_all(functions, count);
}

static void drop_line(char *text, const char *start)
{
    char *line = strstr(text, start);
    const char *end = line ? strchr(line, '\n') : NULL;

    if (end)
        memmove(line, end + 1, strlen(end + 1) + 1);
}

struct child run_child(void (*function)(void))
{
    struct child child = {0};
    int ends[2];

    require(pipe(ends) == 0);
    child.pid = fork();
    require(child.pid >= 0);
    if (child.pid == 0) {
        dup2(ends[1], STDERR_FILENO);
        function();
        exit(0);
    }
    close(ends[1]);

    size_t used = 0;
    for (ssize_t got;
         (got = read(ends[0], child.errors + used, sizeof child.errors - 1 - used)) > 0;)
        used += (size_t)got;
    close(ends[0]);
    require(waitpid(child.pid, &child.status, 0) == child.pid);
    if (backend_is("htm"))
        drop_line(child.errors, "fermata: this CPU cannot run the htm backend");
    return child;
}

void assert_dies(void (*function)(void), const char *cause)
{
    struct child child = run_child(function);

    ck_assert_msg(WIFSIGNALED(child.status) && WTERMSIG(child.status) == SIGABRT, "status %#x: %s",
                  child.status, child.errors);
    ck_assert_msg(strncmp(child.errors, "fermata: ", 9) == 0 && strstr(child.errors, cause),
                  "no \"%s\" in: %s", cause, child.errors);

    char *emulator_line = strstr(child.errors, "qemu: uncaught target signal");
    if (emulator_line)
        *emulator_line = '\0';
    ck_assert_str_eq(strchr(child.errors, '\n'), "\n");
}

struct child run_counted(void (*function)(void))
{
    setenv("FERMATA_STATS", "stderr", 1);

    struct child child = run_child(function);
    unsetenv("FERMATA_STATS");
    ck_assert_msg(child.status == 0, "status %#x: %s", child.status, child.errors);
    return child;
}

long counter(const char *json, const char *key)
{
    char quoted[64];

    (void)snprintf(quoted, sizeof quoted, "\"%s\": ", key);
    const char *found = strstr(json, quoted);
    ck_assert_msg(found, "no %s in: %s", key, json);
    return found ? strtol(found + strlen(quoted), NULL, 10) : -1;
}

static Suite *suite;

void add_test(const TTest *test, int variants)
{
    TCase *own_case = tcase_create(test->name);

    tcase_set_timeout(own_case, 120);
    tcase_add_loop_test(own_case, test, 0, variants);
    suite_add_tcase(suite, own_case);
}

int main(void)
{
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    suite = suite_create(program_invocation_short_name);
    add_tests();

    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failed != 0;
}
