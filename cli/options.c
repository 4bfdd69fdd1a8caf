#include "cli/options.h"

#include "cli/commands.h"
#include "cli/messages.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int next_option(int argc, char **argv, const struct option *options, enum option_order order)
{
    int option = getopt_long(argc, argv, order == OPTIONS_FIRST ? "+:h" : ":h", options, NULL);
    const char *word = argv[optind - 1];

    switch (option) {
    case 'h':
        (void)fputs(current_command->help, stdout);
        finish(0);
    case ':':
        usage_error("%s needs a value", word);
    case '?':
        if (optopt == 0)
            usage_error("unknown or ambiguous option \"%s\"", word);
        if (strncmp(word, "--", 2) == 0 && strchr(word, '='))
            for (const struct option *known = options; known->name; known++)
                if (known->val == optopt && known->has_arg == no_argument)
                    usage_error("--%s takes no value", known->name);
        usage_error("unknown option \"-%c\"", optopt);
    default:
        return option;
    }
}

long whole_number(const char *option, const char *text, long least, long most)
{
    char *rest;
    long number = strtol(text, &rest, 10);

    if (rest == text || *rest || number < least || number > most)
        usage_error("%s needs a whole number from %ld to %ld, not \"%s\"", option, least, most,
                    text);
    return number;
}

double positive_seconds(const char *option, const char *text)
{
    char *rest;
    double seconds = strtod(text, &rest);

    if (*rest || !isfinite(seconds) || seconds <= 0)
        usage_error("%s needs a positive number of seconds, not \"%s\"", option, text);
    return seconds;
}
