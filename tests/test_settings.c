/* The environment variables and the counters file. Linked statically, to reach runtime/machine.h.
 */
#include "tests/support/support.h"

#include "runtime/machine.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static _Alignas(256) long x, y;
void *shared; /* not static, or GCC would drop the allocation */
static long attempts, stage;

OPAQUE static void increment(void)
{
    __transaction_atomic {
        x++;
    }
}

static const struct {
    const char *own, *libitm, *backend, *warning;
} choices[] = {
    {NULL, NULL, "auto", NULL},
    {"", NULL, "auto", NULL},
    {"lock", NULL, "lock", NULL},
    {" \tEaGeR\r\n", NULL, "eager", NULL},
    {"TML", "ml_wt", "tml", NULL},
    {"auto", "nonsense", "auto", NULL},
    {" ", "ml_wt", "eager", NULL},
    {NULL, " ML-WT ", "eager", NULL},
    {NULL, "gl_wt", "tml", NULL},
    {NULL, "serial", "lock", NULL},
    {NULL, "serialirr", "lock", NULL},
    {NULL, "serialirr_onwrite", "lock", NULL},
    {NULL, "htm", "lock", NULL},
    {"eage", "ml_wt", "auto",
     "fermata: unknown FERMATA_BACKEND \"eage\" (valid: auto, lock, eager, tml, lazy, norec, "
     "eager-2pl, lazy-2pl, mvcc, htm); using auto\n{"},
    {"lock\ntml", NULL, "auto", "fermata: unknown FERMATA_BACKEND \"lock?tml\" (valid: "},
    {NULL, "fast", "auto", "fermata: unknown ITM_DEFAULT_METHOD \"fast\" (valid: serialirr, "},
};

static void set_or_unset(const char *variable, const char *value)
{
    if (value)
        setenv(variable, value, 1);
    else
        unsetenv(variable);
}

START_TEST(settings_choose_the_backend)
{
    const char *start = choices[_i].warning ? choices[_i].warning : "{";
    char expected[64];

    set_or_unset("FERMATA_BACKEND", choices[_i].own);
    set_or_unset("ITM_DEFAULT_METHOD", choices[_i].libitm);
    struct child child = run_counted(increment);
    (void)snprintf(expected, sizeof expected, "\"backend\": \"%s\"", choices[_i].backend);
    ck_assert_msg(strstr(child.errors, expected), "%s", child.errors);
    ck_assert_msg(strncmp(child.errors, start, strlen(start)) == 0, "%s", child.errors);
    ck_assert_int_eq(counter(child.errors, "speculative_commits"),
                     strstr(" eager tml", choices[_i].backend) != NULL);
}
END_TEST

START_TEST(an_unknown_privatization_setting_is_reported)
{
    setenv("FERMATA_PRIVATIZATION", "no", 1);
    ck_assert_str_eq(
        run_child(increment).errors,
        "fermata: unknown FERMATA_PRIVATIZATION \"no\" (valid: safe, off); using safe\n");
}
END_TEST

static const struct {
    const char *backend, *variable, *value, *message;
} others[] = {
    {"eager", "FERMATA_CM", " Polka\n", ""},
    {"auto", "FERMATA_CM", "barge", ""},
    {"eager", "FERMATA_CM", "rude", "fermata: unknown FERMATA_CM \"rude\" (valid: adaptive, "},
    {"norec", "FERMATA_CM", "karma", "fermata: FERMATA_CM has no effect on the norec backend\n"},
    {"mvcc", "FERMATA_HISTORY", " 1000 ", ""},
    {"mvcc", "FERMATA_HISTORY", "1001", "FERMATA_HISTORY \"1001\""},
    {"mvcc", "FERMATA_HISTORY", "-1", "FERMATA_HISTORY \"-1\""},
    {"mvcc", "FERMATA_HISTORY", "99999999999999999999", "FERMATA_HISTORY \"9999"},
    {"lazy", "FERMATA_HISTORY", "3", "FERMATA_HISTORY has no effect on the lazy backend\n"},
    {"lock", "FERMATA_PRIVATIZATION", "off", "FERMATA_PRIVATIZATION has no effect on the lock"},
};

START_TEST(a_setting_that_is_wrong_or_has_no_effect_gets_one_line)
{
    setenv("FERMATA_BACKEND", others[_i].backend, 1);
    setenv(others[_i].variable, others[_i].value, 1);

    struct child child = run_child(increment);
    const char *end = strchr(child.errors, '\n');
    ck_assert_int_eq(child.status, 0);
    ck_assert_msg(strstr(child.errors, others[_i].message), "%s", child.errors);
    ck_assert_str_eq(end && *others[_i].message ? end + 1 : child.errors, "");
}
END_TEST

static void do_nothing(void)
{
}

START_TEST(a_process_without_transactions_prints_nothing)
{
    setenv("FERMATA_BACKEND", "nonsense", 1);
    ck_assert_str_eq(run_counted(do_nothing).errors, "");
}
END_TEST

static void cause_one_of_each(void)
{
    run_copies(increment, 3);
    OUTER_TRANSACTION {
        shared = malloc(8);
        if (bump(&attempts) <= 2)
            _ITM_abortTransaction(userRetry);
        __transaction_atomic {
            x++;
            if (always())
                __transaction_cancel;
        }
        __transaction_cancel;
    }
    __transaction_relaxed {
        x++;
        if (always())
            unsafe_call();
    }
}

START_TEST(events_are_counted)
{
    setenv("FERMATA_BACKEND", "eager", 1);

    struct child child = run_counted(cause_one_of_each);
    ck_assert_int_eq(counter(child.errors, "format"), 1);
    ck_assert_int_eq(counter(child.errors, "pid"), child.pid);
    ck_assert_int_eq(counter(child.errors, "commits"), 4);
    ck_assert_int_eq(counter(child.errors, "retry"), 2);
    ck_assert_int_eq(counter(child.errors, "cancel"), 1);
    ck_assert_int_eq(counter(child.errors, "nested_cancels"), 1);
    ck_assert_int_eq(counter(child.errors, "rollback_privatizations"), 3);
    ck_assert_int_eq(counter(child.errors, "irrevocable_upgrades"), 1);
    ck_assert_int_eq(counter(child.errors, "backend_switches"), 0);
}
END_TEST

enum {
    LOSSES = 8
};

static void lose_every_attempt(void)
{
    __transaction_atomic {
        long seen = x;

        if (bump(&attempts) <= LOSSES)
            await(&stage, peek(&attempts));
        else
            nap(50000);
        y = seen;
    }
}

static void spoil_every_attempt(void)
{
    for (int i = 1; i <= LOSSES + 1; i++) {
        await(&attempts, i);
        increment();
        bump(&stage);
    }
}

static void lose_until_serial(void)
{
    run_threads(lose_every_attempt, spoil_every_attempt, NULL);
    require(y == LOSSES);
}

START_TEST(conflicts_and_the_serial_fallback_are_counted)
{
    setenv("FERMATA_BACKEND", _i ? "tml" : "eager", 1);
    setenv("FERMATA_PRIVATIZATION", "off", 1);

    struct child child = run_counted(lose_until_serial);
    ck_assert_int_eq(counter(child.errors, _i ? "write_conflict" : "validation"), LOSSES);
    ck_assert_int_eq(counter(child.errors, "serial_fallbacks"), 1);
}
END_TEST

OPAQUE static bool runs_speculatively(void)
{
    __transaction_atomic {
        require(x++ == y++);
        return _ITM_inTransaction() == inRetryableTransaction;
    }
}

static void run_through_switches(void)
{
    for (long begun; (begun = peek(&stage)) < 4;) {
        bool wanted = begun % 2 == 0;

        /* A lessee runs the odd transaction instrumented too, but never this many in a row. */
        for (int streak = 0; streak < 100 && peek(&stage) == begun;)
            streak = runs_speculatively() == wanted ? streak + 1 : 0;
        __transaction_atomic {
            stage += stage == begun;
        }
    }
}

static void run_threads_through_switches(void)
{
    run_copies(run_through_switches, 3);
}

START_TEST(auto_switches_under_load_and_loses_nothing)
{
    unsetenv("FERMATA_BACKEND");
    fermata_machine_start();
    if (fermata_usable_cores > 1) /* with one core there is nothing to try */
        ck_assert_int_ge(
            counter(run_counted(run_threads_through_switches).errors, "backend_switches"), 4);
}
END_TEST

static void increment_and_move_away(void)
{
    increment();
    require(chdir("/") == 0);
    run_child(do_nothing);
}

START_TEST(the_counters_file_is_written_where_it_was_named)
{
    char directory[] = "/tmp/fermata test XXXXXX";
    char text[1024] = "";
    char name[64];

    ck_assert(mkdtemp(directory) && chdir(directory) == 0);
    setenv("FERMATA_STATS", " run-%p.json ", 1);
    struct child child = run_child(increment_and_move_away);
    ck_assert_str_eq(child.errors, "");

    (void)snprintf(name, sizeof name, "run-%d.json", child.pid);
    FILE *file = fopen(name, "r");
    ck_assert(file && fread(text, 1, sizeof text - 1, file) > 0 && fclose(file) == 0);
    ck_assert_int_eq(counter(text, "commits"), 1);
    ck_assert_msg(unlink(name) == 0 && rmdir(directory) == 0, "the idle child wrote a file too");
}
END_TEST

START_TEST(counters_that_cannot_be_saved_go_to_stderr)
{
    setenv("FERMATA_STATS", _i ? "/dev/full" : "/no/such/directory/stats.json", 1);

    struct child child = run_child(increment);
    ck_assert_int_eq(child.status, 0);
    ck_assert_ptr_nonnull(strstr(child.errors, _i ? "No space left" : "No such file"));
    ck_assert_int_eq(counter(child.errors, "commits"), 1);
}
END_TEST

static void write_file(const char *path, const char *text)
{
    FILE *file = fopen(path, "w");

    ck_assert(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

START_TEST(the_tightest_cgroup_quota_counts)
{
    char root[] = "/tmp/fermata-cgroup-XXXXXX";

    ck_assert(mkdtemp(root) && chdir(root) == 0);
    ck_assert(mkdir("a", 0700) == 0 && mkdir("a/b", 0700) == 0);
    write_file("a/b/cpu.max", "max 100000\n");
    ck_assert_uint_eq(fermata_cgroup_cores(root, "/a/b"), UINT_MAX);
    write_file("a/cpu.max", "250000 100000\n");
    ck_assert_uint_eq(fermata_cgroup_cores(root, "/a/b"), 3);
    write_file("cpu.cfs_quota_us", "50000\n");
    write_file("cpu.cfs_period_us", "100000\n");
    ck_assert_uint_eq(fermata_cgroup_cores(root, "/a/b"), 1);
    ck_assert(unlink("a/b/cpu.max") + unlink("a/cpu.max") + unlink("cpu.cfs_quota_us") +
                  unlink("cpu.cfs_period_us") + rmdir("a/b") + rmdir("a") + rmdir(root) ==
              0);
}
END_TEST

void add_tests(void)
{
    add_test(settings_choose_the_backend, COUNT_OF(choices));
    add_test(an_unknown_privatization_setting_is_reported, 1);
    add_test(a_setting_that_is_wrong_or_has_no_effect_gets_one_line, COUNT_OF(others));
    add_test(a_process_without_transactions_prints_nothing, 1);
    add_test(events_are_counted, 1);
    add_test(conflicts_and_the_serial_fallback_are_counted, 2);
    add_test(auto_switches_under_load_and_loses_nothing, 1);
    add_test(the_counters_file_is_written_where_it_was_named, 1);
    add_test(counters_that_cannot_be_saved_go_to_stderr, 2);
    add_test(the_tightest_cgroup_quota_counts, 1);
}
