/* Only the errors of the earliest task reach the program, and those reach it as they always did. */
#include "tests/ordered/pair.h"
#include "tests/support/counted.h"

#include <fenv.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static const int guarded[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT, SIGURG};

static enum hazard hazard;
static long handled, handled_signal;
static pthread_t handling_thread;
static sigjmp_buf recovery;
static char *text;
static size_t text_size;
static FILE *output;
bool is_ready;
long progress;

static void set_handlers(void (*handler)(int, siginfo_t *, void *), int flags)
{
    struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO | flags};

    sigaddset(&action.sa_mask, SIGUSR1);
    for (size_t i = 0; i < COUNT_OF(guarded); i++)
        require(sigaction(guarded[i], &action, NULL) == 0);
}

static void require_handlers(void (*handler)(int, siginfo_t *, void *))
{
    struct sigaction action;

    for (size_t i = 0; i < COUNT_OF(guarded); i++)
        require(sigaction(guarded[i], NULL, &action) == 0 && action.sa_sigaction == handler);
}

static void note_signal(int number, siginfo_t *info, void *context)
{
    sigset_t mask;

    require(info->si_signo == number && context != NULL);
    require(pthread_sigmask(SIG_BLOCK, NULL, &mask) == 0);
    require(sigismember(&mask, SIGUSR1) && sigismember(&mask, number));
    handling_thread = pthread_self();
    poke(&handled_signal, number);
    bump(&handled);
}

static void never_called(int number, siginfo_t *info, void *context)
{
    (void)info, (void)context;
    _exit(100 + number);
}

static void recover(int number, siginfo_t *info, void *context)
{
    note_signal(number, info, context);
    siglongjmp(recovery, 1);
}

SAFE static void *get_ready(void *unused)
{
    wait_for(&hazards_met[hazard], 1);
    nap(30000); /* long enough for most runaways to reach their limits */
    is_ready = true;
    return unused;
}

SAFE static void *meet_unless_ready(void *unused)
{
    if (!is_ready)
        meet(hazard, output);
    fermata_ordered_printf(output, "once");
    return unused;
}

START_TEST(a_premature_error_reaches_nobody)
{
    struct rusage usage;

    hazard = (enum hazard)(_i % HAZARDS);
    use_workers(_i < HAZARDS ? 2 : 8);
    set_handlers(never_called, 0);
    output = open_memstream(&text, &text_size);
    run_pair(get_ready, meet_unless_ready);
    require(fclose(output) == 0);

    ck_assert_str_eq(text, "once");
    ck_assert(bystander_is_intact());
    ck_assert(counted("tasks_aborted") >= 1);
    require_handlers(never_called);
    require(getrusage(RUSAGE_SELF, &usage) == 0);
    ck_assert_int_lt(usage.ru_maxrss, 128 << 10);
}
END_TEST

SAFE static void *await_the_error(void *unused)
{
    wait_for(&hazards_met[hazard], 1);
    fermata_ordered_printf(output, "first ");
    return unused;
}

SAFE static void *meet_anyway(void *unused)
{
    progress = 1;
    fermata_ordered_printf(output, "second");
    meet(hazard, output);
    progress = 2;
    return unused;
}

static const struct {
    enum hazard hazard;
    int signal;
} faults[] = {
    {READS_NULL, SIGSEGV},       {WRITES_NULL, SIGSEGV},
    {WRITES_READ_ONLY, SIGSEGV}, {OVERFLOWS_THE_STACK, SIGSEGV},
    {READS_PAST_A_FILE, SIGBUS}, {ABORTS, SIGABRT},
#ifdef __x86_64__
    {DIVIDES_BY_ZERO, SIGFPE},   {TRAPS, SIGILL},
#else
    {TRAPS, SIGTRAP},
#endif
};

static void count_in_a_transaction(void)
{
    __transaction_atomic {
        progress++;
    }
}

START_TEST(a_real_fault_reaches_the_handler_which_may_jump_out)
{
    static char stack[1 << 16];

    hazard = faults[_i].hazard;
    use_workers(2);
    require(sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL) == 0);
    set_handlers(recover, SA_ONSTACK);
    output = open_memstream(&text, &text_size);
    if (sigsetjmp(recovery, 1) == 0)
        run_pair(await_the_error, meet_anyway);
    require(fclose(output) == 0);

    ck_assert_int_eq(peek(&handled), 1);
    ck_assert_int_eq(peek(&handled_signal), faults[_i].signal);
    ck_assert(pthread_equal(handling_thread, pthread_self()));
    ck_assert_str_eq(text, "first second");
    ck_assert_int_eq(progress, 1);

    /* Nothing of the loop is left. */
    require_handlers(recover);
    ck_assert(_ITM_inTransaction() == outsideTransaction);
    run_threads(count_in_a_transaction, NULL);
    run_pair(NULL, NULL);
}
END_TEST

static void fail_for_real(void)
{
    use_workers(2);
    output = stderr;
    run_pair(await_the_error, meet_anyway);
}

START_TEST(a_real_fault_with_no_handler_ends_the_program)
{
    hazard = faults[_i].hazard;

    struct child child = run_child(fail_for_real);
    ck_assert(WIFSIGNALED(child.status));
    ck_assert_int_eq(WTERMSIG(child.status), faults[_i].signal);
    ck_assert(strncmp(child.errors, "first second", strlen("first second")) == 0);
}
END_TEST

START_TEST(a_real_error_is_reported_once_after_the_earlier_output)
{
    const char *expected = "first secondthe task has met error 42\n";

    hazard = REPORTS_AN_ERROR;

    struct child child = run_child(fail_for_real);
    ck_assert(WIFSIGNALED(child.status) && WTERMSIG(child.status) == SIGABRT);
    ck_assert(strncmp(child.errors, expected, strlen(expected)) == 0);
    ck_assert(!strstr(child.errors + strlen(expected), "error 42"));
}
END_TEST

long *protected_page;

static void unprotect(int number, siginfo_t *info, void *context)
{
    note_signal(number, info, context);
    require(info->si_addr == protected_page);
    require(mprotect(protected_page, 1, PROT_READ | PROT_WRITE) == 0);
}

SAFE static void *write_to_the_page(void *unused)
{
    *protected_page = 7;
    return unused;
}

START_TEST(a_handler_may_repair_the_fault_and_return)
{
    struct sigaction action;

    use_workers(2);
    protected_page = mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    set_handlers(unprotect, _i ? (int)SA_RESETHAND : 0);
    run_pair(NULL, write_to_the_page);

    ck_assert_int_eq(*protected_page, 7);
    ck_assert_int_eq(peek(&handled), 1);
    require(sigaction(SIGSEGV, NULL, &action) == 0);
    ck_assert(_i ? action.sa_handler == SIG_DFL : action.sa_sigaction == unprotect);
}
END_TEST

static void raise_all(void)
{
    for (size_t i = 0; i < COUNT_OF(guarded); i++)
        require(raise(guarded[i]) == 0);
}

static void *signal_another_thread(void *unused)
{
    run_threads(raise_all, NULL);
    return unused;
}

SAFE static void *have_it_signalled(void *unused)
{
    return fermata_sequentialize(signal_another_thread, unused);
}

START_TEST(other_threads_keep_their_signals)
{
    use_workers(2);
    set_handlers(note_signal, 0);
    run_pair(have_it_signalled, NULL);
    ck_assert_int_eq(peek(&handled), COUNT_OF(guarded));
}
END_TEST

static void leave_quietly(void *target, const void *data, size_t size)
{
    (void)target, (void)data, (void)size;
    _exit(0);
}

SAFE static void *print_and_spin(void *unused)
{
    fermata_ordered_defer(leave_quietly, NULL, NULL, 0);
    meet(LOOPS_WITHOUT_BARRIERS, NULL);
    return unused;
}

static void spin_for_real(void)
{
    use_workers(2);
    run_pair(NULL, print_and_spin);
    abort();
}

START_TEST(a_task_that_really_never_ends_shows_its_output)
{
    ck_assert_int_eq(run_child(spin_for_real).status, 0);
}
END_TEST

double one = 1, three = 3, third;

PURE static OPAQUE void *round_upward(void *unused)
{
    require(fesetround(FE_UPWARD) == 0);
    return unused;
}

SAFE static void *round_upward_in_turn(void *unused)
{
    return fermata_sequentialize(round_upward, unused);
}

SAFE static void *round_upward_at_once(void *unused)
{
    progress++;
    return round_upward(unused);
}

SAFE static void *divide(void *unused)
{
    third = one / three;
    return unused;
}

START_TEST(a_task_rounds_as_an_earlier_one_has_asked)
{
    use_workers(2);
    run_pair(round_upward_in_turn, divide);
    ck_assert(third == 0x1.5555555555556p-2);
}
END_TEST

START_TEST(a_rounding_mode_that_an_early_task_sets_is_kept)
{
    use_workers(2);
    run_pair(NULL, round_upward_at_once);
    ck_assert_int_eq(fegetround(), FE_UPWARD);
}
END_TEST

enum {
    LARGE_FRAME = 64 << 20
};

/* Whether a frame of that size could end in memory that is, or may become, somebody else's. */
PURE static OPAQUE bool can_step_over_the_guard(void)
{
    pthread_attr_t attributes;
    size_t guard;

    require(pthread_getattr_np(pthread_self(), &attributes) == 0);
    require(pthread_attr_getguardsize(&attributes, &guard) == 0);
    require(pthread_attr_destroy(&attributes) == 0);
    return guard < LARGE_FRAME;
}

static long guards_seen, small_guards;

SAFE static void *look_at_the_guard(void *unused)
{
    if (runs_early()) {
        if (can_step_over_the_guard())
            bump(&small_guards);
        bump(&guards_seen);
    }
    return unused;
}

SAFE static void *await_the_look(void *unused)
{
    wait_for(&guards_seen, 1);
    return unused;
}

START_TEST(a_large_frame_ends_in_the_guard_of_a_worker)
{
    use_workers(2);
    run_pair(await_the_look, look_at_the_guard);
    ck_assert_int_eq(peek(&small_guards), 0);
}
END_TEST

static void loop_without_a_body(void)
{
    (void)fermata_ordered_for(0, 1, NULL, NULL);
}

static void spawn_without_a_function(void)
{
    fermata_ordered_spawn(&(struct fermata_future){0}, 1);
}

SAFE static void *get_future(void *future)
{
    return fermata_future_get(future);
}

static void get_a_later_future(void)
{
    struct fermata_future futures[2] = {FERMATA_FUTURE(get_future, &futures[1]),
                                        FERMATA_FUTURE(get_future, &futures[0])};

    use_workers(2);
    fermata_ordered_spawn(futures, COUNT_OF(futures));
}

START_TEST(misuse_is_named)
{
    assert_dies(loop_without_a_body, "null body");
    assert_dies(spawn_without_a_function, "null function, in future 0");
    assert_dies(get_a_later_future, "before the future's call had returned");
}
END_TEST

void add_tests(void)
{
    add_test(a_premature_error_reaches_nobody, 2 * HAZARDS);
    add_test(a_real_fault_reaches_the_handler_which_may_jump_out, COUNT_OF(faults));
    add_test(a_real_fault_with_no_handler_ends_the_program, COUNT_OF(faults));
    add_test(a_real_error_is_reported_once_after_the_earlier_output, 1);
    add_test(a_handler_may_repair_the_fault_and_return, 2);
    add_test(other_threads_keep_their_signals, 1);
    add_test(a_task_that_really_never_ends_shows_its_output, 1);
    add_test(a_task_rounds_as_an_earlier_one_has_asked, 1);
    add_test(a_rounding_mode_that_an_early_task_sets_is_kept, 1);
    add_test(a_large_frame_ends_in_the_guard_of_a_worker, 1);
    add_test(misuse_is_named, 1);
}
