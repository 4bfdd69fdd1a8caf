/* What `fermata compare` concludes from given times. */
#include "tests/support/support.h"

#include "cli/commands.h"
#include "cli/results.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

const struct command *current_command;

static struct contest contest = {.rounds_wanted = 6, .rounds = 6};

/* The machine's speed drifts from round to round by more than the contenders differ. */
static void enter(const char *backend, const char *manager, double even, double odd)
{
    add_contender(&contest, (struct setting){backend, manager});
    for (size_t i = 0; i < contest.rounds_wanted; i++)
        contest.contenders[contest.count - 1].seconds[i] = (i % 2 ? odd : even) * (double)(i + 1);
}

static const char *results(void)
{
    static char text[4096];
    struct ranking ranking = rank_contenders(&contest);
    FILE *original = stdout;

    stdout = fmemopen(text, sizeof text, "w");
    print_results_as_text(&contest, &ranking);
    ck_assert_int_eq(fclose(stdout), 0);
    stdout = original;
    free(ranking.places);
    return text;
}

static void expect(const char *wanted)
{
    ck_assert_msg(strstr(results(), wanted), "no \"%s\" in:\n%s", wanted, results());
}

START_TEST(intervals_have_the_ranks_of_the_sign_test)
{
    static const struct {
        size_t count, rank;
    } table[] = {{6, 1}, {8, 1}, {9, 2}, {10, 2}, {12, 3}, {20, 6}, {100, 40}, {2000, 956}};
    static double values[2000];
    size_t count = table[_i].count;

    for (size_t i = 0; i < count; i++)
        values[i] = (double)(count - i);
    struct estimate estimate = estimate_median(values, count);
    ck_assert_double_eq(estimate.median, (double)(count + 1) / 2);
    ck_assert_double_eq(estimate.low, (double)table[_i].rank);
    ck_assert_double_eq(estimate.high, (double)(count + 1 - table[_i].rank));
}
END_TEST

START_TEST(five_values_give_no_interval)
{
    struct estimate estimate = estimate_median((double[]){5, 1, 900, 2, 3}, 5);

    ck_assert_double_eq(estimate.median, 3);
    ck_assert(isnan(estimate.low) && isnan(estimate.high));
}
END_TEST

START_TEST(the_table)
{
    enter(NULL, NULL, 8, 8);
    enter("auto", NULL, 2.2, 2.2);
    enter("eager", "karma", 2, 2);
    enter("tml", NULL, 1, 1);
    contest.contenders[3].failure = "killed";
    ck_assert_str_eq(
        results(),
        "rank  contender         time  95% interval      speed-up  95% interval       CPU time\n"
        "  1   eager/karma    7.00 s   2.00 to 12.00        4.00x  4.00 to 4.00        0.00 s \n"
        "  2   auto           7.70 s   2.20 to 13.20        3.64x  3.64 to 3.64        0.00 s \n"
        "  3   libitm         28.0 s   8.0 to 48.0          1.00x  1.00 to 1.00        0.00 s \n"
        "  -   tml          killed\n"
        "\n"
        "Medians of 6 rounds; speed-ups are over libitm.\n"
        "Use FERMATA_BACKEND=eager FERMATA_CM=karma, or: "
        "fermata run --backend eager --cm karma PROGRAM\n");
}
END_TEST

START_TEST(the_default_is_advised_unless_shown_to_be_slower)
{
    enter(NULL, NULL, 8, 8);
    enter("auto", NULL, 1.2, 0.95);
    enter("lock", NULL, 1, 1);
    expect("  1   lock");
    expect("  2=  auto");
    expect("Use Fermata's default");
}
END_TEST

START_TEST(a_small_but_steady_lead_is_advised)
{
    enter(NULL, NULL, 8, 8);
    enter("auto", NULL, 1.02, 1.03);
    enter("lock", NULL, 1, 1);
    expect("Use FERMATA_BACKEND=lock, or");
}
END_TEST

START_TEST(libitm_is_advised_when_it_wins)
{
    enter(NULL, NULL, 1, 1);
    enter("auto", NULL, 2, 2);
    expect("0.50x");
    expect("Use libitm");
}
END_TEST

START_TEST(few_rounds_advise_the_first_with_a_warning)
{
    enter(NULL, NULL, 8, 8);
    enter("auto", NULL, 4, 4);
    enter("lock", NULL, 1, 1);
    contest.rounds = 5;
    expect("may be chance");
    expect("Use FERMATA_BACKEND=lock");
    ck_assert_ptr_null(strstr(results(), "95%"));
}
END_TEST

START_TEST(a_redo_log_is_advised_with_a_warning)
{
    enter(NULL, NULL, 8, 8);
    enter("auto", NULL, 4, 4);
    enter("eager", NULL, 2, 2);
    enter("norec", NULL, 1, 1);
    expect("Use FERMATA_BACKEND=norec");
    expect("norec buffers writes");
    expect("not their output");
    expect("writes in place is eager.");
    contest.compared_outputs = true;
    expect("the same exit status and output");

    contest.contenders[3].failure = "killed";
    expect("Only backends that buffer writes failed");
    ck_assert_ptr_null(strstr(results(), "buffers writes"));
}
END_TEST

void add_tests(void)
{
    add_test(intervals_have_the_ranks_of_the_sign_test, 8);
    add_test(five_values_give_no_interval, 1);
    add_test(the_table, 1);
    add_test(the_default_is_advised_unless_shown_to_be_slower, 1);
    add_test(a_small_but_steady_lead_is_advised, 1);
    add_test(libitm_is_advised_when_it_wins, 1);
    add_test(a_redo_log_is_advised_with_a_warning, 1);
    add_test(few_rounds_advise_the_first_with_a_warning, 1);
}
