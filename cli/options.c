#include "cli/options.h"

#include "cli/commands.h"
#include "cli/messages.h"

#include <ctype.h>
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

static const char *past_blanks(const char *text)
{
    return text + strspn(text, " \t\r\n");
}

long whole_number(const char *option, const char *text, long least, long most)
{
    char *rest;
    long number = strtol(text, &rest, 10);

    if (rest == text || *past_blanks(rest) || number < least || number > most)
        usage_error("%s needs a whole number from %ld to %ld, not \"%s\"", option, least, most,
                    text);
    return number;
}

double positive_seconds(const char *option, const char *text)
{
    static const char units[] = "smh";
    char *rest;
    double seconds = strtod(text, &rest);
    const char *suffix = past_blanks(rest);
    const char *unit = *suffix ? strchr(units, tolower((unsigned char)*suffix)) : NULL;

    if (unit) {
        seconds *= pow(60, (double)(unit - units));
        suffix = past_blanks(suffix + 1);
    }
    if (*suffix || !isfinite(seconds) || seconds <= 0)
        usage_error("%s needs a positive time in seconds, or one like 1.5m or 2h, not \"%s\"",
                    option, text);
    return seconds;
}
