#include "cli/contest.h"

#include "cli/clock.h"
#include "cli/marker.h"
#include "cli/messages.h"
#include "cli/progress.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
    WARM_UP_RUNS = 2,      /* unless some fail */
    HOPELESS_FACTOR = 100, /* a run this much slower than the fastest is taken to hang, */
    SHORTEST_TIMEOUT = 10, /* but not before this many seconds */
};

struct referee {
    struct contest *contest;
    struct bench *bench;
    double share;   /* the longest run with which one round is sure to fit in the time limit */
    double fastest; /* of the good runs so far */
    struct outputs in_place; /* of the good runs that did not buffer writes */
    bool is_over;
};

void add_contender(struct contest *contest, struct setting setting)
{
    const char *name = setting.backend ? setting.backend : "libitm";

    contest->contenders =
        allocated(reallocarray(contest->contenders, contest->count + 1, sizeof(struct contender)));
    contest->contenders[contest->count++] = (struct contender){
        .name = setting.manager ? formatted("%s/%s", name, setting.manager) : formatted("%s", name),
        .setting = setting,
        .seconds = allocated(calloc(contest->rounds_wanted, sizeof(double))),
        .cpu_seconds = allocated(calloc(contest->rounds_wanted, sizeof(double))),
    };
}

static double timeout_of_run(const struct referee *referee)
{
    if (referee->contest->timeout > 0)
        return referee->contest->timeout;
    return fmin(referee->share, fmax(SHORTEST_TIMEOUT, HOPELESS_FACTOR * referee->fastest));
}

/* Null if the run was good. */
static char *failure_of(struct trial trial, double timeout, int expected_status)
{
    if (trial.ending == TRIAL_TIMED_OUT)
        return formatted("timed out after %.3g s (see --timeout)", timeout);
    if (trial.ending == TRIAL_KILLED)
        return formatted("killed by signal %d (%s)", trial.code, strsignal(trial.code));
    if (trial.code != expected_status)
        return formatted("exit status %d instead of %d", trial.code, expected_status);
    return NULL;
}

static void report_failure(const struct referee *referee, const struct contender *contender)
{
    const char *line = last_line(&referee->bench->errors);

    clear_progress();
    complain("%s is out: %s%s%s", contender->name, contender->failure,
             line[0] ? "; its last message: " : "", line);
}

static void record(struct referee *referee, struct contender *contender, struct trial trial)
{
    uint64_t digest = capture_digest(&referee->bench->output);

    contender->seconds[referee->contest->rounds] = trial.seconds;
    contender->cpu_seconds[referee->contest->rounds] = trial.cpu_seconds;
    referee->fastest = fmin(referee->fastest, trial.seconds);
    note_output(&contender->outputs, digest);
    if (!buffers_writes(contender->setting))
        note_output(&referee->in_place, digest);
}

/* True if the run was good. Otherwise the contender is out, or the contest is over. */
static bool run_once(struct referee *referee, struct contender *contender)
{
    struct contest *contest = referee->contest;
    double timeout = timeout_of_run(referee);
    double left = contest->deadline + referee->bench->suspended - now();

    show_run(contender->name);
    struct trial trial = run_trial(referee->bench, contender->setting, fmin(timeout, left));
    if (trial.ending == TRIAL_INTERRUPTED)
        contest->interruption = trial.code;
    if (trial.ending == TRIAL_INTERRUPTED || (trial.ending == TRIAL_TIMED_OUT && left < timeout)) {
        referee->is_over = true;
        return false;
    }
    if (trial.ending == TRIAL_EXITED && contest->expected_status < 0)
        contest->expected_status = trial.code;

    contender->failure = failure_of(trial, timeout, contest->expected_status);
    if (contender->failure) {
        report_failure(referee, contender);
        return false;
    }
    record(referee, contender, trial);
    return true;
}

static _Noreturn void give_up_without_transactions(const struct referee *referee)
{
    const char *name = referee->bench->program.argv[0];
    const char *line = last_line(&referee->bench->errors);
    int status = referee->contest->expected_status;

    clear_progress();
    if (status == 0)
        die("%s ran no transaction on Fermata, so there is nothing to compare", name);
    complain("%s ran no transaction, and exited with status %d%s%s", name, status,
             line[0] ? "; its last message: " : "", line);
    exit(status == STATUS_CANNOT_EXECUTE || status == STATUS_NOT_FOUND ? status : STATUS_TROUBLE);
}

/* Fills the caches, and checks that libitm's runs are on libitm and the others on Fermata. */
static void warm_up(struct referee *referee)
{
    struct contest *contest = referee->contest;

    for (size_t i = 0; i < contest->count && !referee->is_over; i++) {
        struct contender *contender = &contest->contenders[i];

        if (!place_marker())
            die("cannot create a temporary directory: %s", strerror(errno));
        bool was_good = run_once(referee, contender);
        bool was_on_fermata = collect_marker();

        if (was_good && contender->setting.backend) {
            if (!was_on_fermata)
                give_up_without_transactions(referee);
            return;
        }
        if (was_good && was_on_fermata) {
            clear_progress();
            complain("libitm is left out: %s runs on Fermata even when that is not preloaded",
                     referee->bench->program.argv[0]);
            free(contender->name);
            free(contender->seconds);
            free(contender->cpu_seconds);
            memmove(contender, contender + 1, --contest->count * sizeof *contender);
            return;
        }
    }
}

static void shuffle(size_t *order, size_t count, unsigned short random[3])
{
    for (size_t i = 0; i < count; i++) {
        size_t other = (size_t)nrand48(random) % (i + 1);

        order[i] = order[other];
        order[other] = i;
    }
}

/* The order changes, so that nobody always runs in the wake of the same rival. */
static void run_round(struct referee *referee, unsigned short random[3])
{
    struct contest *contest = referee->contest;
    size_t *order = allocated(calloc(contest->count, sizeof *order));
    bool any_was_good = false;

    shuffle(order, contest->count, random);
    for (size_t i = 0; i < contest->count && !referee->is_over; i++) {
        struct contender *contender = &contest->contenders[order[i]];

        if (!contender->failure)
            any_was_good |= run_once(referee, contender);
    }
    free(order);
    referee->is_over |= !any_was_good;
    contest->rounds += !referee->is_over;
}

/* Only at the end is it known whether the program always prints the same. */
static void compare_outputs(const struct referee *referee)
{
    struct contest *contest = referee->contest;

    if (contest->ignores_output || !is_reference(&referee->in_place))
        return;
    contest->compared_outputs = true;
    for (size_t i = 0; i < contest->count; i++) {
        struct contender *contender = &contest->contenders[i];

        if (!contender->failure && departs_from(&contender->outputs, &referee->in_place))
            contender->failure = formatted("gave another output (see --ignore-output)");
    }
}

void hold_contest(struct contest *contest, struct bench *bench)
{
    unsigned short random[3] = {1, 2, 3};
    struct referee referee = {
        .contest = contest,
        .bench = bench,
        .share = (contest->deadline - now()) / (double)(contest->count + WARM_UP_RUNS),
        .fastest = INFINITY,
    };

    enable_progress(contest->shows_progress);
    warm_up(&referee);

    double start = now() - bench->suspended;
    while (!referee.is_over && contest->rounds < contest->rounds_wanted) {
        double time = now() - bench->suspended;
        double each = contest->rounds ? (time - start) / (double)contest->rounds : NAN;
        double left = each * (double)(contest->rounds_wanted - contest->rounds);

        show_round(contest->rounds + 1, contest->rounds_wanted,
                   left > contest->deadline - time ? contest->deadline - time : left);
        run_round(&referee, random);
    }
    clear_progress();
    compare_outputs(&referee);
}
