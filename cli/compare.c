/* fermata compare: the user's program timed on libitm and on each backend. */
#include "cli/choices.h"
#include "cli/clock.h"
#include "cli/commands.h"
#include "cli/messages.h"
#include "cli/obstacle.h"
#include "cli/options.h"
#include "cli/preload.h"
#include "cli/results.h"
#include "cli/signals.h"

#include <fermata/fermata.h>

#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

static const char help[] =
    "Usage: fermata compare [OPTION]... PROGRAM [ARGUMENT]...\n"
    "Times the program on libitm and on each backend, and says which to use.\n"
    "\n"
    "  --backend LIST         only these backends, with commas between them\n"
    "  --cm LIST              try these contention managers, or `all`\n"
    "  --rounds N             run each contender N times (default 10)\n"
    "  --time-limit SECONDS   stop then, and rank the rounds so far (default 600)\n"
    "  --timeout SECONDS      drop a contender if one of its runs takes longer\n"
    "  --status N             the exit status of a good run (default: that on libitm)\n"
    "  --input FILE           give each run this file, instead of a copy of stdin\n"
    "  --ignore-output        rank a backend that buffers writes even if its output differs\n"
    "  --json                 print JSON\n"
    "  --quiet                show no progress\n"
    "  -h, --help             show this help\n"
    "\n"
    "Times may end in s, m or h. The program's output is not shown. The exit status is 0 if every\n"
    "contender was ranked, 1 if not, and 2, 126 or 127 if the comparison could not start.\n";

enum {
    DEFAULT_ROUNDS = 10,
    MOST_ROUNDS = 100000,
    DEFAULT_TIME_LIMIT = 600,
};

struct request {
    uint64_t backends, managers; /* a bit for each index; no managers without --cm */
    double time_limit;
    const char *input;
    bool as_json;
};

static const uint64_t all = UINT64_MAX;

/* `implied` is a name that is allowed and adds nothing, or null. */
static uint64_t parse_list(const struct choices *choices, const char *list, const char *implied)
{
    static const char separators[] = ",; \t\r\n";
    char *copy = allocated(strdup(list));
    uint64_t chosen = 0;

    for (char *rest = copy, *name; (name = strsep(&rest, separators));) {
        if (strcasecmp(name, "all") == 0)
            chosen = all;
        else if (name[0] && !(implied && strcasecmp(name, implied) == 0))
            chosen |= UINT64_C(1) << choice_index(choices, name);
    }
    free(copy);
    if (!chosen)
        usage_error("\"%s\" names no %s", list, choices->noun);
    return chosen;
}

static struct request parse_options(int argc, char **argv, struct contest *contest)
{
    static const struct option options[] = {
        {"backend", required_argument, NULL, 'b'},
        {"cm", required_argument, NULL, 'c'},
        {"rounds", required_argument, NULL, 'r'},
        {"time-limit", required_argument, NULL, 'l'},
        {"timeout", required_argument, NULL, 't'},
        {"status", required_argument, NULL, 's'},
        {"input", required_argument, NULL, 'i'},
        {"json", no_argument, NULL, 'j'},
        {"quiet", no_argument, NULL, 'q'},
        {"ignore-output", no_argument, NULL, 'o'},
        HELP_AND_END,
    };
    struct request request = {.time_limit = DEFAULT_TIME_LIMIT};

    for (int option; (option = next_option(argc, argv, options, OPTIONS_FIRST)) != -1;) {
        switch (option) {
        case 'b':
            request.backends |= parse_list(&backends, optarg, "libitm");
            break;
        case 'c':
            request.managers |= parse_list(&managers, optarg, NULL);
            break;
        case 'r':
            contest->rounds_wanted = (size_t)whole_number("--rounds", optarg, 1, MOST_ROUNDS);
            break;
        case 'l':
            request.time_limit = positive_seconds("--time-limit", optarg);
            break;
        case 't':
            contest->timeout = positive_seconds("--timeout", optarg);
            break;
        case 's':
            contest->expected_status = (int)whole_number("--status", optarg, 0, UINT8_MAX);
            break;
        case 'i':
            request.input = optarg;
            break;
        case 'o':
            contest->ignores_output = true;
            break;
        case 'j':
            request.as_json = true;
            break;
        case 'q':
            contest->shows_progress = false;
            break;
        }
    }
    if (optind == argc)
        usage_error("no program to compare");
    if (!request.backends)
        request.backends = all;
    return request;
}

static void enter_contenders(struct contest *contest, const struct request *request)
{
    bool any_uses_manager = false;

    add_contender(contest, (struct setting){0});
    for (unsigned b = 0; backends.name(b); b++) {
        const char *backend = backends.name(b);

        if (!(request->backends >> b & 1))
            continue;
        if (!fermata_backend_is_supported(backend)) {
            /* Its fallback's times would pass for its own. */
            if (request->backends != all)
                complain("%s is left out: this processor does not support it", backend);
            continue;
        }
        if (!request->managers || !fermata_backend_uses_manager(backend)) {
            add_contender(contest, (struct setting){backend, NULL});
            continue;
        }
        any_uses_manager = true;
        for (unsigned m = 0; managers.name(m); m++)
            if (request->managers >> m & 1)
                add_contender(contest, (struct setting){backend, managers.name(m)});
    }
    if (contest->count == 1)
        die("no backend is left to compare with libitm");
    if (request->managers && !any_uses_manager)
        complain("--cm has no effect: none of these backends uses a contention manager");
}

/* Other obstacles may be only those of a launcher. The warm-up finds that out. */
static void check_interception(const struct program *program)
{
    struct obstacle obstacle = find_obstacle(program->path);

    require_preloadable_runtime();
    if (obstacle.rejects_runtime)
        die("%s", obstacle.explanation);
    if (obstacle.explanation)
        complain("%s", obstacle.explanation);
    free(obstacle.explanation);
}

/* Otherwise our own files would take their numbers. Writing to these still fails. */
static void occupy_closed_streams(void)
{
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0)
            (void)open("/dev/null", O_RDONLY);
}

static void explain_shortfall(const struct contest *contest, const struct ranking *ranking)
{
    bool any_is_left = false;

    for (size_t i = 0; i < contest->count; i++)
        any_is_left |= !contest->contenders[i].failure;
    if (!any_is_left)
        complain("every contender failed");
    else if (contest->rounds < contest->rounds_wanted)
        complain("%s after %zu of %zu rounds",
                 contest->interruption ? "interrupted" : "reached the time limit", contest->rounds,
                 contest->rounds_wanted);
    if (ranking->count > 0 && contest->expected_status != 0)
        complain("the ranked runs exited with status %d", contest->expected_status);
}

static int compare(int argc, char **argv)
{
    struct contest contest = {
        .rounds_wanted = DEFAULT_ROUNDS,
        .expected_status = -1,
        .shows_progress = true,
    };
    struct request request = parse_options(argc, argv, &contest);
    struct program program = find_program(argv + optind);

    occupy_closed_streams();
    check_interception(&program);
    enter_contenders(&contest, &request);
    contest.deadline = now() + request.time_limit;

    struct bench bench = open_bench(program, open_input(request.input, contest.deadline));
    hold_contest(&contest, &bench);

    struct ranking ranking = rank_contenders(&contest);
    explain_shortfall(&contest, &ranking);
    if (request.as_json)
        print_results_as_json(&contest, &ranking, program.argv);
    else
        print_results_as_text(&contest, &ranking);

    if (contest.interruption) {
        (void)fflush(stdout);
        die_by_signal(contest.interruption);
    }
    finish(ranking.count == contest.count ? 0 : 1);
}

const struct command compare_command = {
    .name = "compare",
    .summary = "time a program on libitm and on each backend",
    .help = help,
    .failure_status = STATUS_TROUBLE,
    .main = compare,
};
