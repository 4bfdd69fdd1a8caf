/* A library whose constructor runs before Fermata's, and whose fork handlers so run inside its. */
#include "tests/conditions/early_library.h"
#include "tests/conditions/process.h"
#include "tests/conditions/workload.h"

#include <link.h>
#include <unistd.h>

void _ITM_registerTMCloneTable(void *pairs, size_t count);
void _ITM_deregisterTMCloneTable(void *pairs);
void *_ITM_getTMCloneSafe(void *function);

static long done;

static void work_inside_the_fork(void)
{
    require(_ITM_inTransaction() == inIrrevocableTransaction);
    for (long round = 0; round <= 100; round++)
        work_once(round);
}

START_TEST(its_fork_handlers_may_run_transactions)
{
    early_prepare = early_parent = early_child = work_inside_the_fork;
    run_threads(fork_repeatedly, keep_working, keep_working, NULL);
    use_the_runtime();
}
END_TEST

START_TEST(a_fork_handler_may_run_the_first_transaction)
{
    void (**handlers[])(void) = {&early_prepare, &early_parent, &early_child};

    *handlers[_i] = increment_both;
    assert_exits_cleanly(use_the_runtime);
    require_commits(handlers[_i] != &early_child);
    use_the_runtime();
}
END_TEST

static pthread_mutex_t library_mutex = PTHREAD_MUTEX_INITIALIZER;

static void lock_library(void)
{
    pthread_mutex_lock(&library_mutex);
}

static void unlock_library(void)
{
    pthread_mutex_unlock(&library_mutex);
}

static void keep_calling_the_library(void)
{
    while (!peek(&done)) {
        __transaction_relaxed {
            x++;
            nap(10);
            lock_library();
            y++;
            unlock_library();
        }
    }
}

START_TEST(its_fork_handlers_may_take_mutexes_that_transactions_take)
{
    early_prepare = lock_library;
    early_parent = early_child = unlock_library;

    pthread_t thread = start_thread(keep_calling_the_library, 0);
    fork_repeatedly();
    bump(&done);
    join_thread(thread);
}
END_TEST

static pthread_t worker;
static long worker_id, commits_at_fork;

static void announce_and_work(void)
{
    poke(&worker_id, gettid());
    work();
}

static void start_worker(void)
{
    commits_at_fork = x;
    worker = start_thread(announce_and_work, 0);
    await_sleep_of(&worker_id);
}

static void work_beside_the_worker(void)
{
    work();
    join_thread(worker);
    require_commits(commits_at_fork + 2 * ROUNDS);
    use_the_runtime();
}

START_TEST(its_child_handler_may_start_a_thread_that_runs_transactions)
{
    early_child = start_worker;
    assert_exits_cleanly(work_beside_the_worker); /* before the runtime has started */

    pthread_t others[] = {start_thread(keep_working, 0), start_thread(keep_working, 0),
                          start_thread(keep_working, 0)};
    for (int i = 0; i < 5; i++) {
        await(&x, peek(&x) + 100);
        assert_exits_cleanly(work_beside_the_worker);
    }
    stop_working();
    for (size_t i = 0; i < COUNT_OF(others); i++)
        join_thread(others[i]);
}
END_TEST

static long loader_is_held, registrar_id;
static void *tables[2][2] = {{&tables[0], &tables[0]}, {&tables[1], &tables[1]}};

static int hold_until_done(struct dl_phdr_info *object, size_t size, void *unused)
{
    (void)object, (void)size, (void)unused;
    bump(&loader_is_held);
    await(&done, 1);
    return 1;
}

static void hold_the_loader(void)
{
    dl_iterate_phdr(hold_until_done, NULL);
}

/* Stops inside the registration, which asks the loader about the table that was withdrawn. */
static void register_a_table(void)
{
    _ITM_registerTMCloneTable(tables[0], 1);
    _ITM_deregisterTMCloneTable(tables[0]);
    poke(&registrar_id, gettid());
    _ITM_registerTMCloneTable(tables[1], 1);
}

static void look_up_a_clone(void)
{
    _ITM_getTMCloneSafe((void *)add_one);
}

static void use_the_runtime_and_leave(void)
{
    use_the_runtime();
    _exit(0); /* the loader stays locked here */
}

START_TEST(a_fork_may_come_while_a_table_of_clones_is_being_registered)
{
    early_child = _i ? look_up_a_clone : NULL;
    _ITM_initializeProcess();

    pthread_t holder = start_thread(hold_the_loader, 0);
    await(&loader_is_held, 1);
    pthread_t registrar = start_thread(register_a_table, 0);
    await_sleep_of(&registrar_id);
    assert_exits_cleanly(use_the_runtime_and_leave);
    bump(&done);
    join_thread(holder);
    join_thread(registrar);
}
END_TEST

static void look_up_in_a_replaced_table(void)
{
    _ITM_initializeThread();
    _ITM_registerTMCloneTable(tables[0], 1);
    _ITM_deregisterTMCloneTable(tables[0]);
    require(_ITM_getTMCloneSafe(tables[0]) == tables[0]);
    tables[0][1] = NULL; /* as if another object had been loaded there */
    _ITM_getTMCloneSafe(tables[0]);
}

START_TEST(a_withdrawn_table_counts_only_while_it_is_there)
{
    assert_dies(look_up_in_a_replaced_table, "no transactional clone");
}
END_TEST

static void say_farewell(void)
{
    use_the_runtime();
    early_farewell = add_one;
}

/* The runner forks this test while the library's thread works, and exits while it still does. */
START_TEST(its_constructor_and_destructor_may_run_transactions)
{
    if (!has_restarted()) {
        setenv(EARLY_START, "1", 1);
        restart();
    }
    ck_assert_int_gt(early_count, 1);
    assert_exits_cleanly(say_farewell);
}
END_TEST

START_TEST(its_destructor_may_run_the_first_transaction)
{
    early_farewell = add_one;
    assert_exits_cleanly(stop_working);
}
END_TEST

void add_tests(void)
{
    add_test(its_fork_handlers_may_run_transactions, 1);
    add_test(a_fork_handler_may_run_the_first_transaction, 3);
    add_test(its_fork_handlers_may_take_mutexes_that_transactions_take, 1);
    add_test(its_child_handler_may_start_a_thread_that_runs_transactions, 1);
    add_test(a_fork_may_come_while_a_table_of_clones_is_being_registered, 2);
    add_test(a_withdrawn_table_counts_only_while_it_is_there, 1);
    add_test(its_constructor_and_destructor_may_run_transactions, 1);
    add_test(its_destructor_may_run_the_first_transaction, 1);
}
