#include "runtime/report.h"

#include "runtime/rehearsal.h"

#include <ctype.h>
#include <errno.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Bypasses stdio: memory may have run out, and another thread may hold the lock of stderr. */
__attribute__((format(printf, 1, 0))) static void print_line(const char *format, va_list arguments)
{
    char line[512] = "fermata: ";
    size_t length = strlen(line);

    (void)vsnprintf(line + length, sizeof line - length, format, arguments);
    for (; line[length] != '\0'; length++)
        if (iscntrl((unsigned char)line[length]))
            line[length] = '?';
    line[length++] = '\n';

    /* Cancelled in write(), the thread would take the runtime's locks with it, or evade abort(). */
    int cancellation;
    (void)pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancellation);
    while (write(STDERR_FILENO, line, length) < 0 && errno == EINTR)
        continue;
    (void)pthread_setcancelstate(cancellation, NULL);
}

void fermata_warn(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_line(format, arguments);
    va_end(arguments);
}

void fermata_fatal(const char *format, ...)
{
    va_list arguments;

    fermata_needs_turn(fermata_self); /* the error may come from a state that never existed */
    va_start(arguments, format);
    print_line(format, arguments);
    va_end(arguments);
    abort();
}
