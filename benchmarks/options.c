#include "benchmarks/options.h"

#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_OPTIONS = 16
};

static void print_range(FILE *stream, const struct parameter *parameter)
{
    if (parameter->choices)
        (void)fputs(parameter->choices, stream);
    else
        (void)fprintf(stream, "%ld..%ld", parameter->least, parameter->most);
}

static const char *choice_name(const char *choices, long index, int *length)
{
    for (; index > 0 && choices; index--)
        choices = strchr(choices, '|') ? strchr(choices, '|') + 1 : NULL;
    *length = choices ? (int)strcspn(choices, "|") : 0;
    return choices;
}

static bool set(const struct parameter *parameter, const char *text)
{
    if (parameter->choices) {
        int length;
        const char *name;

        for (long i = 0; (name = choice_name(parameter->choices, i, &length)); i++) {
            *parameter->value = i;
            if (strncmp(text, name, (size_t)length) == 0 && text[length] == '\0')
                return true;
        }
        return false;
    }

    char *end;
    errno = 0;
    *parameter->value = strtol(text, &end, 10);
    return errno == 0 && end != text && *end == '\0' && *parameter->value >= parameter->least &&
           *parameter->value <= parameter->most;
}

static void print_help(const char *summary, const struct parameter **parameters, int count)
{
    printf("%s\n\n", summary);
    for (int i = 0; i < count; i++) {
        int length;
        const char *name = choice_name(parameters[i]->choices, *parameters[i]->value, &length);

        printf("  --%s=", parameters[i]->name);
        print_range(stdout, parameters[i]);
        if (name)
            printf(" (%.*s)\n", length, name);
        else
            printf(" (%ld)\n", *parameters[i]->value);
    }
}

void parse_options(int argc, char **argv, const char *summary, const struct parameter *common,
                   const struct parameter *own)
{
    const struct parameter *parameters[MOST_OPTIONS];
    struct option options[MOST_OPTIONS + 2] = {0};
    int count = 0;

    while (common->name)
        parameters[count++] = common++;
    while (own->name)
        parameters[count++] = own++;
    for (int i = 0; i < count; i++)
        options[i] = (struct option){parameters[i]->name, required_argument, NULL, i};
    options[count] = (struct option){"help", no_argument, NULL, count};

    for (int i; (i = getopt_long(argc, argv, "", options, NULL)) != -1;) {
        if (i == count)
            print_help(summary, parameters, count);
        if (i < 0 || i >= count)
            exit(i == count ? 0 : 2);
        if (!set(parameters[i], optarg)) {
            (void)fprintf(stderr, "%s: --%s is \"%s\" but must be ", argv[0], parameters[i]->name,
                          optarg);
            print_range(stderr, parameters[i]);
            (void)fputc('\n', stderr);
            exit(2);
        }
    }
    if (optind < argc) {
        (void)fprintf(stderr, "%s: unexpected argument \"%s\"; see --help\n", argv[0],
                      argv[optind]);
        exit(2);
    }
}
