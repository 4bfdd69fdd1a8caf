/* Loops, spawns, output, counters, and the life of the workers. */
#include "tests/ordered/pair.h"
#include "tests/support/counted.h"

#include <dirent.h>
#include <errno.h>
#include <fenv.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static long started, descendants;
static char *text;
static size_t text_size;
static FILE *output;
long cells[1000];
bool is_ready;

SAFE static void *set_a_cell(void *unused)
{
    require(runs_early());
    cells[1] = 5;
    return unused;
}

static void run_independent_pair(void)
{
    use_workers(2);
    run_pair(NULL, set_a_cell);
    require(cells[1] == 5);
}

START_TEST(an_early_run_is_committed_and_counted)
{
    struct child child = run_counted(run_independent_pair);

    ck_assert_int_eq(counter(child.errors, "tasks_spawned"), 1);
    ck_assert_int_eq(counter(child.errors, "tasks_inlined"), 1);
    ck_assert_int_eq(counter(child.errors, "tasks_aborted"), 0);
    ck_assert_int_eq(counter(child.errors, "tasks_killed"), 0);
    ck_assert(strstr(child.errors, "\"tasks_utilisation\": "));

    run_independent_pair();
    ck_assert(counted("tasks_utilisation") >= 0 && counted("tasks_utilisation") <= 1);
    ck_assert(counted("tasks_worker_ns") > 0);
}
END_TEST

SAFE static bool stop_at_once(size_t index, void *unused)
{
    (void)unused;
    cells[index % COUNT_OF(cells)] = 1;
    fermata_ordered_printf(output, "%zu ", index);
    if (index == 3) {
        wait_for(&started, 2);
        nap(20000);
    } else {
        bump(&started);
    }
    return index != 3;
}

START_TEST(an_early_exit_kills_the_later_tasks_of_a_bounded_window)
{
    use_workers(2);
    output = open_memstream(&text, &text_size);
    ck_assert_uint_eq(fermata_ordered_for(3, SIZE_MAX, stop_at_once, NULL), 3);
    require(fclose(output) == 0);

    ck_assert_str_eq(text, "3 ");
    for (size_t i = 0; i < COUNT_OF(cells); i++)
        require(cells[i] == (i == 3));
    ck_assert(counted("tasks_killed") >= 2 && counted("tasks_killed") == counted("tasks_spawned"));
    ck_assert_int_le(peek(&started), 16);
}
END_TEST

SAFE static bool mark(size_t index, void *unused)
{
    (void)unused;
    cells[index % COUNT_OF(cells)]++;
    return true;
}

START_TEST(ranges_may_be_empty_or_reach_the_last_index)
{
    use_workers(2);
    ck_assert_uint_eq(fermata_ordered_for(5, 5, mark, NULL), 5);
    ck_assert_uint_eq(fermata_ordered_for(9, 5, mark, NULL), 5);
    fermata_ordered_spawn(NULL, 0);
    ck_assert_uint_eq(fermata_ordered_for(SIZE_MAX - COUNT_OF(cells), SIZE_MAX, mark, NULL),
                      SIZE_MAX);
    for (size_t i = 0; i < COUNT_OF(cells); i++)
        require(cells[i] == 1);
}
END_TEST

/* The task that is aborted runs number 0 itself, and other workers take 1 and 3. */
SAFE static bool spin_as_a_descendant(size_t index, void *unused)
{
    (void)index, (void)unused;
    bump(&descendants);
    meet(LOOPS_WITHOUT_BARRIERS, NULL);
    return true;
}

SAFE static void *loop_unless_ready(void *unused)
{
    if (!is_ready)
        (void)fermata_ordered_for(0, 4, spin_as_a_descendant, NULL);
    return unused;
}

SAFE static void *await_descendants(void *unused)
{
    wait_for(&descendants, 3);
    is_ready = true;
    return unused;
}

START_TEST(aborting_a_task_kills_its_descendants)
{
    use_workers(8);
    run_pair(await_descendants, loop_unless_ready);
    ck_assert(counted("tasks_aborted") == 1);
    ck_assert(counted("tasks_killed") == 2);
}
END_TEST

static long released;

/* As if it had lost its core: it answers neither the flag nor the signal. */
PURE static OPAQUE void go_deaf(void)
{
    sigset_t all;
    sigset_t before;

    sigfillset(&all);
    require(pthread_sigmask(SIG_BLOCK, &all, &before) == 0);
    bump(&started);
    wait_for(&released, 1);
    bump(&released);
    require(pthread_sigmask(SIG_SETMASK, &before, NULL) == 0);
}

SAFE static bool outlast_a_worker(size_t index, void *unused)
{
    (void)unused;
    if (index == 0)
        wait_for(&started, 1);
    else if (runs_early())
        go_deaf();
    else
        bump(&released);
    cells[index]++;
    return true;
}

START_TEST(the_earliest_task_does_not_wait_for_a_stalled_worker_but_the_return_does)
{
    require(fermata_ordered_set_workers(2));
    ck_assert_uint_eq(fermata_ordered_for(0, 2, outlast_a_worker, NULL), 2);
    ck_assert(cells[0] == 1 && cells[1] == 1 && peek(&released) == 2);
    ck_assert(counted("tasks_spawned") == 1 && counted("tasks_aborted") == 1);
}
END_TEST

SAFE static void *produce(void *unused)
{
    (void)unused;
    wait_for(&started, 1);
    return (void *)20;
}

SAFE static void *consume(void *future)
{
    bump(&started);
    return (char *)fermata_future_get(future) + 1;
}

START_TEST(a_future_carries_a_result_to_a_task_that_runs_early)
{
    struct fermata_future futures[2] = {FERMATA_FUTURE(produce, NULL),
                                        FERMATA_FUTURE(consume, &futures[0])};

    use_workers(2);
    fermata_ordered_spawn(futures, COUNT_OF(futures));
    ck_assert_ptr_eq(fermata_future_get(&futures[1]), (void *)21);
    ck_assert_int_eq(peek(&started), 1); /* it waited, and was not run again */
}
END_TEST

#define FORMAT "%%|%5d|%-+6ld|%#zx|%hhu|%c|%*.*f|%.*e|%La|%0*llo|%s|%.2s|%-*s|%.0d|%p|%300g"
#define ARGUMENTS(word)                                                                         \
    -12, 34L, (size_t)255, (unsigned char)7, 'c', 9, 2, 3.14159, -1, 1e10, 1.5L, 6, 8ULL, word, \
        word, -9, word, 0, (void *)cells, 0.25
char word[8];

SAFE static void *print_own_write(void *unused)
{
    require(runs_early());
    memcpy(word, "fresh", sizeof "fresh");
    fermata_ordered_printf(output, FORMAT, ARGUMENTS(word));
    word[0] = 'x';
    return unused;
}

SAFE static void *print_what_needs_a_turn(void *unused)
{
    memcpy(word, "late", sizeof "late");
    fermata_ordered_printf(output, "%2$s %1$d", 1, word);
    return unused;
}

START_TEST(formats_give_what_the_c_library_gives)
{
    char expected[1000];

    use_workers(2);
    output = open_memstream(&text, &text_size);
    run_pair(NULL, print_own_write);
    run_pair(NULL, print_what_needs_a_turn);
    require(fclose(output) == 0);
    (void)snprintf(expected, sizeof expected, FORMAT "late 1", ARGUMENTS("fresh"));
    ck_assert_str_eq(text, expected);
}
END_TEST

static pthread_t caller;

static void *check_turn(void *argument)
{
    require(pthread_equal(pthread_self(), caller));
    require(fflush(output) == 0 && strcmp(text, "before") == 0 && cells[0] == 1);
    bump(&started);
    errno = EDOM;
    return argument;
}

SAFE static void *set_first_cell(void *unused)
{
    cells[0] = 1;
    return unused;
}

SAFE static void *do_irrevocable_work(void *unused)
{
    fermata_ordered_printf(output, "before");
    require(fermata_sequentialize(check_turn, cells) == cells);
    return unused;
}

START_TEST(sequentialized_work_runs_once_on_the_caller_after_all_that_is_earlier)
{
    use_workers(2);
    caller = pthread_self();
    output = open_memstream(&text, &text_size);
    run_pair(set_first_cell, do_irrevocable_work);
    require(errno == EDOM);
    ck_assert_int_eq(peek(&started), 1);
}
END_TEST

double numerator = 1, quotient;

SAFE static void *divide(void *unused)
{
    require(runs_early());
    quotient = numerator / 3;
    return unused;
}

START_TEST(workers_round_as_the_caller_does)
{
    use_workers(2);
    run_pair(NULL, divide);

    double nearest = quotient;
    require(fesetround(FE_UPWARD) == 0);
    run_pair(NULL, divide);
    ck_assert(quotient > nearest);
}
END_TEST

static long *large;

enum {
    LARGE = 3 << 20
};

SAFE static void *fill_the_large_array(void *unused)
{
    for (long i = 0; i < LARGE; i++)
        large[i] = i;
    return unused;
}

SAFE static void *sum_the_large_array(void *unused)
{
    long sum = 0;

    for (long i = 0; i < LARGE; i++)
        sum += large[i];
    cells[0] = sum;
    return unused;
}

START_TEST(a_task_too_large_to_log_runs_inline)
{
    use_workers(2);
    large = calloc(LARGE, sizeof *large);
    run_pair(NULL, fill_the_large_array);
    run_pair(NULL, sum_the_large_array);
    ck_assert_int_eq(cells[0], (long)LARGE * (LARGE - 1) / 2);
    ck_assert(counted("tasks_aborted") == 2);
}
END_TEST

static pid_t child_pid;

static void *fork_now(void *unused)
{
    wait_for(&descendants, 1);
    child_pid = fork();
    return unused;
}

SAFE static void *fork_in_a_task(void *unused)
{
    (void)fermata_sequentialize(fork_now, NULL);
    is_ready = true;
    return unused;
}

START_TEST(both_sides_of_a_fork_in_a_task_finish_the_loop)
{
    int status;

    use_workers(2);
    run_pair(fork_in_a_task, loop_unless_ready);
    run_independent_pair(); /* the child needs workers of its own */
    if (child_pid == 0)
        _exit(0);
    require(waitpid(child_pid, &status, 0) == child_pid);
    ck_assert_int_eq(status, 0);
}
END_TEST

static void *exit_thread(void *unused)
{
    wait_for(&descendants, 1);
    pthread_exit(unused);
}

SAFE static void *exit_in_a_task(void *unused)
{
    return fermata_sequentialize(exit_thread, unused);
}

static void end_in_a_loop(void)
{
    run_pair(exit_in_a_task, loop_unless_ready);
    abort();
}

static int count_threads(void)
{
    DIR *directory = opendir("/proc/self/task");
    int count = 0;

    if (!directory)
        abort();
    for (const struct dirent *entry; (entry = readdir(directory));)
        count += entry->d_name[0] != '.';
    require(closedir(directory) == 0);
    return count;
}

START_TEST(a_thread_may_end_in_a_loop_and_idle_workers_end_too)
{
    int threads = count_threads();

    use_workers(2);
    run_threads(end_in_a_loop, NULL);
    while (count_threads() > threads)
        nap(10000);
    run_independent_pair();
    ck_assert_int_gt(count_threads(), threads);
}
END_TEST

static void *exit_process(void *unused)
{
    (void)unused;
    wait_for(&descendants, 1);
    exit(3);
}

SAFE static void *exit_with_the_process(void *unused)
{
    return fermata_sequentialize(exit_process, unused);
}

static void exit_in_a_loop(void)
{
    use_workers(2);
    run_pair(exit_with_the_process, loop_unless_ready);
}

START_TEST(the_process_may_exit_while_a_worker_spins)
{
    struct child child = run_child(exit_in_a_loop);

    ck_assert(WIFEXITED(child.status) && WEXITSTATUS(child.status) == 3);
}
END_TEST

SAFE static bool depend_on_the_last(size_t index, void *unused)
{
    uint64_t value = (uint64_t)cells[0] + index;

    (void)unused;
    for (int i = 0; i < 500; i++)
        value = (value ^ value >> 29) * UINT64_C(0x9e3779b97f4a7c15);
    cells[0] = (long)value;
    return true;
}

START_TEST(a_dependent_loop_is_right_while_speculation_comes_and_goes)
{
    const size_t count = 100000;

    require(fermata_ordered_set_workers(2));
    for (size_t i = 0; i < count; i++)
        (void)depend_on_the_last(i, NULL);

    long expected = cells[0];
    cells[0] = 0;
    ck_assert_uint_eq(fermata_ordered_for(0, count, depend_on_the_last, NULL), count);
    ck_assert_int_eq(cells[0], expected);
}
END_TEST

static bool mark_without_a_clone(size_t index, void *unused)
{
    unsafe_call();
    return mark(index, unused);
}

static void loop_without_a_clone(void)
{
    use_workers(2);
    for (int i = 0; i < 2; i++)
        (void)fermata_ordered_for(0, 10, (fermata_iteration)mark_without_a_clone, NULL);
    require(cells[0] == 2 && cells[9] == 2 && counted("tasks_spawned") == 0);
}

START_TEST(a_body_that_is_not_safe_runs_inline_after_one_warning)
{
    struct child child = run_child(loop_without_a_clone);

    ck_assert_int_eq(child.status, 0);
    ck_assert(strstr(child.errors, "has no transactional clone"));
    ck_assert_str_eq(strchr(child.errors, '\n'), "\n");
}
END_TEST

static void print_workers(void)
{
    (void)fprintf(stderr, "workers %u", fermata_ordered_get_workers());
}

START_TEST(the_number_of_workers_can_be_set)
{
    require(setenv("FERMATA_WORKERS", " 5 ", 1) == 0);
    ck_assert_str_eq(run_child(print_workers).errors, "workers 5");
    require(setenv("FERMATA_WORKERS", "65", 1) == 0);
    require(setenv("FERMATA_SPECULATION", "often", 1) == 0);

    struct child child = run_child(print_workers);
    ck_assert(strstr(child.errors, "FERMATA_WORKERS") && strstr(child.errors, "always"));
    require(unsetenv("FERMATA_WORKERS") == 0 && unsetenv("FERMATA_SPECULATION") == 0);

    unsigned cores = fermata_ordered_get_workers();
    ck_assert(fermata_ordered_set_workers(7) && !fermata_ordered_set_workers(65));
    ck_assert_uint_eq(fermata_ordered_get_workers(), 7);
    ck_assert(fermata_ordered_set_workers(0) && fermata_ordered_get_workers() == cores);
}
END_TEST

void add_tests(void)
{
    add_test(an_early_run_is_committed_and_counted, 1);
    add_test(an_early_exit_kills_the_later_tasks_of_a_bounded_window, 1);
    add_test(ranges_may_be_empty_or_reach_the_last_index, 1);
    add_test(aborting_a_task_kills_its_descendants, 1);
    add_test(the_earliest_task_does_not_wait_for_a_stalled_worker_but_the_return_does, 1);
    add_test(a_future_carries_a_result_to_a_task_that_runs_early, 1);
    add_test(formats_give_what_the_c_library_gives, 1);
    add_test(sequentialized_work_runs_once_on_the_caller_after_all_that_is_earlier, 1);
    add_test(workers_round_as_the_caller_does, 1);
    add_test(a_task_too_large_to_log_runs_inline, 1);
    add_test(both_sides_of_a_fork_in_a_task_finish_the_loop, 1);
    add_test(a_thread_may_end_in_a_loop_and_idle_workers_end_too, 1);
    add_test(the_process_may_exit_while_a_worker_spins, 1);
    add_test(a_dependent_loop_is_right_while_speculation_comes_and_goes, 1);
    add_test(a_body_that_is_not_safe_runs_inline_after_one_warning, 1);
    add_test(the_number_of_workers_can_be_set, 1);
}
