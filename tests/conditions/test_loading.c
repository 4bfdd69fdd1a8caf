/*
 * A program without transactions gets the runtime through a plug-in, and closes that again.
 * tests/test_clones.c has plug-ins that come and go in a program with transactions of its own.
 */
#include <check.h>
#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    THREADS = 3,
    LOADS = 20,
    CALLS = 1000,
};

static pthread_barrier_t step;
static void (*plugin_work)(long *count);
static long count;

/* These threads are older than the runtime, and end after its last dlclose(). */
static void *use_each_plugin(void *unused)
{
    for (int load = 0; load < LOADS; load++) {
        pthread_barrier_wait(&step);
        for (int i = 0; i < CALLS; i++)
            plugin_work(&count);
        pthread_barrier_wait(&step);
    }
    pthread_barrier_wait(&step);
    return unused;
}

static void load_use_and_close(void)
{
    void *plugin = dlopen(PLUGIN_DIRECTORY "/libplugin-with-runtime.so", RTLD_NOW);

    ck_assert_msg(plugin, "%s", dlerror());
    plugin_work = (void (*)(long *))dlsym(plugin, "plugin_work");
    ck_assert_ptr_nonnull(dlsym(plugin, "fermata_get_backend"));
    pthread_barrier_wait(&step);
    pthread_barrier_wait(&step);
    ck_assert_int_eq(dlclose(plugin), 0);
    ck_assert_ptr_null(
        dlopen(PLUGIN_DIRECTORY "/libplugin-with-runtime.so", RTLD_NOW | RTLD_NOLOAD));
}

START_TEST(threads_and_forks_outlive_the_plugin_that_brought_the_runtime)
{
    pthread_t threads[THREADS];
    int status = -1;

    ck_assert_ptr_null(dlopen("libfermata.so.0", RTLD_NOW | RTLD_NOLOAD));
    ck_assert_int_eq(pthread_barrier_init(&step, NULL, THREADS + 1), 0);
    for (int i = 0; i < THREADS; i++)
        ck_assert_int_eq(pthread_create(&threads[i], NULL, use_each_plugin, NULL), 0);
    for (int load = 0; load < LOADS; load++)
        load_use_and_close();

    pid_t child = fork();
    if (child == 0)
        exit(0);
    ck_assert(waitpid(child, &status, 0) == child && status == 0);

    pthread_barrier_wait(&step);
    for (int i = 0; i < THREADS; i++)
        ck_assert_int_eq(pthread_join(threads[i], NULL), 0);
    ck_assert_int_eq(count, THREADS * LOADS * CALLS);
}
END_TEST

/* Not that of tests/support, which needs the runtime. */
int main(void)
{
    Suite *suite = suite_create("test_loading");
    TCase *only_case = tcase_create("loading");

    tcase_set_timeout(only_case, 120);
    tcase_add_test(only_case, threads_and_forks_outlive_the_plugin_that_brought_the_runtime);
    suite_add_tcase(suite, only_case);

    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failed != 0;
}
