/* The subcommands. Each is one file, declared here and listed in the table of main.c. */
#ifndef FERMATA_CLI_COMMANDS_H
#define FERMATA_CLI_COMMANDS_H

struct command {
    const char *name;
    const char *summary; /* one line, for `fermata --help` */
    const char *help;    /* all of `fermata NAME --help` */
    int failure_status;  /* of die() and usage_error() */

    /* argv[0] is the subcommand's name. Returns the exit status. */
    int (*main)(int argc, char **argv);
};

extern const struct command run_command;
extern const struct command report_command;
extern const struct command compare_command;
extern const struct command list_command;

/* The one that is running, or null before one has been chosen. */
extern const struct command *current_command;

#endif
