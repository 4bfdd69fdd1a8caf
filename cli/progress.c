#include "cli/progress.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static enum {
    SILENT,
    LINE_BY_LINE,
    IN_PLACE,
} style;

static char stage[80] = "warming up";

void enable_progress(bool enabled)
{
    const char *terminal = getenv("TERM");

    if (!enabled)
        style = SILENT;
    else if (isatty(STDERR_FILENO) && terminal && strcmp(terminal, "dumb") != 0)
        style = IN_PLACE;
    else
        style = LINE_BY_LINE;
}

void show_round(size_t round, size_t rounds, double seconds_left)
{
    size_t used = (size_t)snprintf(stage, sizeof stage, "round %zu of %zu", round, rounds);

    if (seconds_left > 0)
        (void)snprintf(stage + used, sizeof stage - used, ", about %.0f s left",
                       ceil(seconds_left));
    if (style == LINE_BY_LINE)
        (void)fprintf(stderr, "%s\n", stage);
}

void show_run(const char *contender)
{
    if (style == IN_PLACE)
        (void)fprintf(stderr, "\r%s: %s\033[K", stage, contender);
}

void clear_progress(void)
{
    if (style == IN_PLACE)
        (void)fputs("\r\033[K", stderr);
}
