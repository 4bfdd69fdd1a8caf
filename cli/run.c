/* fermata run: a program on Fermata, with its streams, signals and exit status passed through. */
#include "cli/choices.h"
#include "cli/commands.h"
#include "cli/marker.h"
#include "cli/messages.h"
#include "cli/obstacle.h"
#include "cli/options.h"
#include "cli/preload.h"
#include "cli/report/recording.h"
#include "cli/signals.h"
#include "cli/supervisor.h"

#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static const char help[] =
    "Usage: fermata run [OPTION]... PROGRAM [ARGUMENT]...\n"
    "Runs the program, and whatever it starts, on Fermata instead of libitm.\n"
    "\n"
    "  --backend NAME   use this backend; `fermata list` shows them\n"
    "  --cm NAME        use this contention manager\n"
    "  --stats[=FILE]   write the counters at exit, as JSON, to stderr or to FILE\n"
    "  --profile FILE   record which lines conflict in FILE, and show the worst at exit\n"
    "  --exec           become the program, and so do not tell if it ran no transaction\n"
    "  -h, --help       show this help\n"
    "\n"
    "%p in a file name becomes the process id. The exit status is the program's, or 125 if\n"
    "fermata failed, 126 if the program cannot be executed, and 127 if it was not found.\n";

enum {
    STATUS_OWN_FAILURE = 125 /* as with env(1), to stay clear of the program's statuses */
};

/* Why the file cannot be written, as an errno value, or 0. Nothing is created or truncated. */
static int output_error(const char *path)
{
    struct stat status;

    if (path[strlen(path) - 1] == '/')
        return EISDIR;
    if (stat(path, &status) == 0)
        return S_ISDIR(status.st_mode) ? EISDIR : access(path, W_OK) == 0 ? 0 : errno;
    if (errno != ENOENT)
        return errno;

    char *copy = allocated(strdup(path));
    const char *directory = dirname(copy);
    int error = strstr(directory, "%p") || access(directory, W_OK | X_OK) == 0 ? 0 : errno;
    free(copy);
    return error;
}

/* A bad name is better refused now than after a long run. */
static void set_output(const char *variable, const char *option, const char *name)
{
    if (!name || !name[0])
        usage_error("%s needs a file name", option);

    int error = output_error(name);
    if (error != 0)
        die("cannot write the %s file %s: %s", option, name, strerror(error));

    /* Absolute, because a script may change directory before it starts the real program. */
    char *directory = name[0] == '/' ? NULL : getcwd(NULL, 0);
    char *path = directory ? formatted("%s/%s", directory, name) : formatted("%s", name);
    set_variable(variable, path);
    free(path);
    free(directory);
}

static void set_choice(const struct choices *choices, const char *typed)
{
    set_variable(choices->variable, choices->name(choice_index(choices, typed)));
}

/* An optional value needs its `=`, or else it is taken for the program. */
static void catch_detached_file(char **operands)
{
    const char *extension = strrchr(operands[0], '.');

    if (strcmp(operands[-1], "--stats") == 0 && extension && strcasecmp(extension, ".json") == 0)
        usage_error("to write the counters to a file, use --stats=%s", operands[0]);
}

/* Puts the settings in the environment. True if --exec was given. */
static bool apply_options(int argc, char **argv)
{
    static const struct option options[] = {
        {"backend", required_argument, NULL, 'b'}, {"cm", required_argument, NULL, 'c'},
        {"stats", optional_argument, NULL, 's'},   {"profile", required_argument, NULL, 'p'},
        {"exec", no_argument, NULL, 'e'},          HELP_AND_END,
    };
    bool exec = false;

    for (int option; (option = next_option(argc, argv, options, OPTIONS_FIRST)) != -1;) {
        switch (option) {
        case 'b':
            set_choice(&backends, optarg);
            break;
        case 'c':
            set_choice(&managers, optarg);
            break;
        case 's':
            if (!optarg || strcasecmp(optarg, "stderr") == 0)
                set_variable("FERMATA_STATS", "stderr");
            else
                set_output("FERMATA_STATS", "--stats", optarg);
            break;
        case 'p':
            set_output("FERMATA_PROFILE", "--profile", optarg);
            expect_profiles(getenv("FERMATA_PROFILE"));
            break;
        case 'e':
            exec = true;
            break;
        }
    }
    if (optind == argc)
        usage_error("no program to run");
    catch_detached_file(argv + optind);
    return exec;
}

static int run(int argc, char **argv)
{
    bool exec = apply_options(argc, argv);
    struct program program = find_program(argv + optind);
    struct obstacle obstacle = find_obstacle(program.path);

    /* It runs even so: it may be a launcher, whose children can be intercepted. */
    if (obstacle.explanation)
        complain("%s", obstacle.explanation);
    if (!obstacle.rejects_runtime)
        preload_runtime();
    if (exec || obstacle.explanation || !place_marker())
        execute(&program);

    int status = supervise(&program);
    bool ran_transactions = collect_marker();

    free(program.path);
    if (ran_transactions)
        summarise_profiles();
    if (WIFSIGNALED(status))
        die_by_signal(WTERMSIG(status));
    status = WEXITSTATUS(status);
    if (!ran_transactions && status != STATUS_CANNOT_EXECUTE && status != STATUS_NOT_FOUND)
        complain("%s ran no transaction on Fermata", program.argv[0]);
    return status;
}

const struct command run_command = {
    .name = "run",
    .summary = "run a program on Fermata instead of libitm",
    .help = help,
    .failure_status = STATUS_OWN_FAILURE,
    .main = run,
};
