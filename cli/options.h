/* Reading a subcommand's options. */
#ifndef FERMATA_CLI_OPTIONS_H
#define FERMATA_CLI_OPTIONS_H

#include <getopt.h>

/* Every table of options ends with this. */
/* clang-format off */
#define HELP_AND_END {"help", no_argument, NULL, 'h'}, {NULL, 0, NULL, 0}
/* clang-format on */

enum option_order {
    OPTIONS_ANYWHERE,
    OPTIONS_FIRST, /* those after the first operand belong to the user's program */
};

/*
 * As getopt_long(), with long options only. It deals with -h, --help and mistakes itself, by
 * exiting. After it has returned -1, the operands start at argv[optind].
 */
int next_option(int argc, char **argv, const struct option *options, enum option_order order);

/* The value of the named option, or a usage error. */
long whole_number(const char *option, const char *text, long least, long most);
double positive_seconds(const char *option, const char *text);

#endif
