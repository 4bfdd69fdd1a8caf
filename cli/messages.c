#include "cli/messages.h"

#include "cli/commands.h"

#include <ctype.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Allocates nothing, and writes once, so that the program's own output cannot split the line. */
__attribute__((format(printf, 1, 0))) static void print_line(const char *format, va_list arguments)
{
    char text[2048];
    char line[4 * sizeof text]; /* the longest escape has four characters */
    char *end = line;

    (void)vsnprintf(text, sizeof text, format, arguments);
    for (const char *next = text; *next; next++) {
        if (*next == '\r')
            end = stpcpy(end, "\\r");
        else if (iscntrl((unsigned char)*next))
            end += sprintf(end, "\\x%02x", (unsigned)*next);
        else
            *end++ = *next;
    }
    (void)fprintf(stderr, "fermata: %.*s\n", (int)(end - line), line);
}

static _Noreturn void fail(void)
{
    exit(current_command ? current_command->failure_status : STATUS_TROUBLE);
}

void complain(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_line(format, arguments);
    va_end(arguments);
}

void die(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_line(format, arguments);
    va_end(arguments);
    fail();
}

void usage_error(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_line(format, arguments);
    va_end(arguments);
    if (current_command)
        (void)fprintf(stderr, "Try 'fermata %s --help'.\n", current_command->name);
    else
        (void)fputs("Try 'fermata --help'.\n", stderr);
    fail();
}

void finish(int status)
{
    if (fflush(stdout) != 0 || ferror(stdout))
        die("cannot write the output: %s", strerror(errno));
    exit(status);
}

void *allocated(void *block)
{
    if (!block)
        die("out of memory");
    return block;
}

char *formatted(const char *format, ...)
{
    va_list arguments;
    char *text;

    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return allocated(length < 0 ? NULL : text);
}
