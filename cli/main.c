/* The fermata command: picks the subcommand. */
#include "cli/commands.h"
#include "cli/messages.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

static const struct command *const commands[] = {
    &run_command, &report_command, &compare_command, &list_command, NULL,
};

const struct command *current_command;

static const struct command *command_named(const char *name)
{
    for (const struct command *const *command = commands; *command; command++)
        if (strcmp((*command)->name, name) == 0)
            return *command;
    usage_error("unknown %s \"%s\"", name[0] == '-' ? "option" : "command", name);
}

static void print_overview(FILE *stream)
{
    (void)fputs("Usage: fermata COMMAND [OPTION]... [ARGUMENT]...\n"
                "Runs and tunes programs built with gcc -fgnu-tm, without recompiling them.\n\n",
                stream);
    for (const struct command *const *command = commands; *command; command++)
        (void)fprintf(stream, "  %-9s %s\n", (*command)->name, (*command)->summary);
    (void)fputs("\n  -h, --help      show this help; after a command, show that command's\n"
                "  -V, --version   show the version\n",
                stream);
}

static bool is_option(const char *word, const char *brief, const char *full)
{
    return strcmp(word, brief) == 0 || strcmp(word, full) == 0;
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        print_overview(stderr);
        return STATUS_TROUBLE;
    }
    if (is_option(argv[1], "-V", "--version")) {
        puts("fermata " FERMATA_VERSION);
        finish(0);
    }
    if (is_option(argv[1], "-h", "--help") || strcmp(argv[1], "help") == 0) {
        if (argc > 2)
            (void)fputs(command_named(argv[2])->help, stdout);
        else
            print_overview(stdout);
        finish(0);
    }
    current_command = command_named(argv[1]);
    finish(current_command->main(argc - 1, argv + 1));
}
