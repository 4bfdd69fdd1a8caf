#include "cli/results.h"

#include "cli/choices.h"

#include <stdio.h>
#include <string.h>

enum {
    INTERVAL_WIDTH = 16
};

struct layout {
    int name_width;
    double scale; /* from seconds to the unit */
    const char *unit;
    bool has_intervals;
};

static struct layout choose_layout(const struct contest *contest, const struct ranking *ranking)
{
    bool is_brief = ranking->count > 0 && ranking->places[0].seconds.median < 1;
    struct layout layout = {
        .name_width = (int)strlen("contender"),
        .scale = is_brief ? 1000 : 1,
        .unit = is_brief ? "ms" : "s",
        .has_intervals = contest->rounds >= FEWEST_FOR_INTERVAL,
    };

    for (size_t i = 0; i < contest->count; i++) {
        int width = (int)strlen(contest->contenders[i].name);

        if (width > layout.name_width)
            layout.name_width = width;
    }
    return layout;
}

/* Enough for three significant digits, from 1 up. */
static int decimals(double value)
{
    return value < 10 ? 2 : value < 100 ? 1 : 0;
}

static void print_interval(const struct layout *layout, struct estimate estimate, double scale)
{
    int digits = decimals(estimate.median * scale);
    char text[64];

    if (!layout->has_intervals)
        return;
    (void)snprintf(text, sizeof text, "%.*f to %.*f", digits, estimate.low * scale, digits,
                   estimate.high * scale);
    printf("  %-*s", INTERVAL_WIDTH, text);
}

static void print_time(const struct layout *layout, double seconds)
{
    printf("  %6.*f %-2s", decimals(seconds * layout->scale), seconds * layout->scale,
           layout->unit);
}

static void print_heading(const struct layout *layout)
{
    const char *interval = layout->has_intervals ? "  95% interval" : "";
    int width = layout->has_intervals ? INTERVAL_WIDTH + 2 : 0;

    printf("rank  %-*s  %9s%-*s  %8s%-*s  %9s\n", layout->name_width, "contender", "time", width,
           interval, "speed-up", width, interval, "CPU time");
}

static void print_place(const struct layout *layout, const struct place *place, size_t rank)
{
    bool is_tied = rank > 1 && layout->has_intervals && place->may_be_fastest;

    printf("%3zu%c  %-*s", rank, is_tied ? '=' : ' ', layout->name_width, place->contender->name);
    print_time(layout, place->seconds.median);
    print_interval(layout, place->seconds, layout->scale);
    printf("  %7.*fx", decimals(place->speedup.median), place->speedup.median);
    print_interval(layout, place->speedup, 1);
    print_time(layout, place->cpu_seconds.median);
    putchar('\n');
}

static void print_legend(const struct contest *contest, const struct ranking *ranking)
{
    printf("\nMedians of %zu round%s; speed-ups are over %s.\n", contest->rounds,
           contest->rounds == 1 ? "" : "s", ranking->baseline->contender->name);
    if (contest->rounds < FEWEST_FOR_INTERVAL) {
        printf("Intervals need %d rounds, so this order may be chance.\n", FEWEST_FOR_INTERVAL);
        return;
    }
    for (size_t i = 1; i < ranking->count; i++) {
        if (ranking->places[i].may_be_fastest) {
            puts("A rank with = cannot be told apart from the first.");
            return;
        }
    }
}

static void print_advice(struct setting setting)
{
    if (!setting.backend) {
        puts("Use libitm: no backend was faster.");
    } else if (is_default(setting)) {
        puts("Use Fermata's default: fermata run PROGRAM");
    } else if (!setting.manager) {
        printf("Use %s=%s, or: fermata run --backend %s PROGRAM\n", backends.variable,
               setting.backend, setting.backend);
    } else {
        printf("Use %s=%s %s=%s, or: fermata run --backend %s --cm %s PROGRAM\n", backends.variable,
               setting.backend, managers.variable, setting.manager, setting.backend,
               setting.manager);
    }
}

static void print_buffering_warning(const struct contest *contest, const struct ranking *ranking)
{
    printf("\n%s buffers writes: transaction_pure code does not see what its own transaction\n"
           "wrote, and a program that relies on that gets wrong results.\n",
           ranking->recommended->contender->setting.backend);
    puts(contest->compared_outputs
             ? "These runs gave the same exit status and output as the others."
             : "Only the exit status of these runs was checked, not their output.");
    if (ranking->first_in_place)
        printf("The fastest that writes in place is %s.\n",
               ranking->first_in_place->contender->name);
}

/* A failure that only backends with a redo log have is most likely the work of that log. */
static bool only_buffering_failed(const struct contest *contest)
{
    bool any_failed = false;

    for (size_t i = 0; i < contest->count; i++) {
        const struct contender *contender = &contest->contenders[i];

        if (contender->failure && !buffers_writes(contender->setting))
            return false;
        any_failed |= contender->failure != NULL;
    }
    return any_failed;
}

void print_results_as_text(const struct contest *contest, const struct ranking *ranking)
{
    struct layout layout = choose_layout(contest, ranking);

    if (ranking->count > 0)
        print_heading(&layout);
    for (size_t i = 0; i < ranking->count; i++)
        print_place(&layout, &ranking->places[i], i + 1);
    for (size_t i = 0; i < contest->count; i++) {
        const struct contender *contender = &contest->contenders[i];

        if (contender->failure)
            printf("  -   %-*s  %s\n", layout.name_width, contender->name, contender->failure);
    }
    if (ranking->count == 0)
        return;

    struct setting advised = ranking->recommended->contender->setting;
    print_legend(contest, ranking);
    if (only_buffering_failed(contest))
        puts("Only backends that buffer writes failed: does pure code read its transaction's "
             "writes?");
    print_advice(advised);
    if (buffers_writes(advised))
        print_buffering_warning(contest, ranking);
}
