/* Tasks use the calling thread's thread-local variables, those of a plug-in too. */
#include "tests/ordered/pair.h"

#include <dlfcn.h>

static void *find(const char *name)
{
    void *plugin = dlopen(getenv("ORDERED_PLUGIN"), RTLD_NOW);

    require(plugin != NULL);

    void *symbol = dlsym(plugin, name);
    require(symbol != NULL);
    return symbol;
}

static void do_nothing(void)
{
}

/* glibc frees what a detached thread had only when another ends. */
static void *bury_the_worker(void *unused)
{
    nap(800000);
    run_threads(do_nothing, NULL);
    return unused;
}

SAFE static void *outlast_the_worker(void *unused)
{
    return fermata_sequentialize(bury_the_worker, unused);
}

START_TEST(a_task_reads_the_copy_of_the_caller)
{
    use_workers(2);
    *(long *)find("local") = 5;
    run_pair(_i ? outlast_the_worker : NULL, (fermata_task_function)find("read_local"));
    ck_assert_int_eq(*(long *)find("seen"), 5);
}
END_TEST

START_TEST(a_task_writes_the_copy_of_the_caller)
{
    use_workers(2);
    run_pair(NULL, (fermata_task_function)find("write_local"));
    ck_assert_int_eq(*(long *)find("local"), 7);
}
END_TEST

void add_tests(void)
{
    add_test(a_task_reads_the_copy_of_the_caller, 2);
    add_test(a_task_writes_the_copy_of_the_caller, 1);
}
