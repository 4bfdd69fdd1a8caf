#include "cli/report/render.h"

#include "cli/messages.h"
#include "cli/report/profile.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum {
    ROWS_OF_A_SUMMARY = 3
};

struct figure {
    char text[48];
};

/* Names come from other people's files, so control characters do not reach the terminal. */
__attribute__((format(printf, 2, 3))) static void say(FILE *stream, const char *format, ...)
{
    va_list arguments;
    char *text;

    va_start(arguments, format);
    text = allocated(vasprintf(&text, format, arguments) < 0 ? NULL : text);
    va_end(arguments);
    for (const unsigned char *next = (const unsigned char *)text; *next; next++) {
        if (next[0] == 0xc2 && next[1] >= 0x80 && next[1] < 0xa0)
            (void)fprintf(stream, "\\u%04x", *++next);
        else
            (void)fprintf(stream, iscntrl(*next) ? "\\x%02x" : "%c", *next);
    }
    free(text);
}

static void end_line(FILE *stream)
{
    (void)fputc('\n', stream);
}

static struct figure time_of(double nanoseconds)
{
    static const char *const units[] = {"ns", "us", "ms", "s"};
    struct figure figure = {"-"};
    size_t unit = 0;

    for (; nanoseconds >= 999.5 && unit < 3; unit++)
        nanoseconds /= 1000;
    if (nanoseconds > 0)
        (void)snprintf(figure.text, sizeof figure.text, "%.*f %s", nanoseconds < 9.95 && unit > 0,
                       nanoseconds, units[unit]);
    return figure;
}

static struct figure count_of(double count)
{
    char digits[32];
    struct figure figure = {""};
    char *end = figure.text;

    (void)snprintf(digits, sizeof digits, "%.0f", count);
    for (const char *next = digits; *next; next++) {
        *end++ = *next;
        if (next[1] && strlen(next) % 3 == 1)
            *end++ = ',';
    }
    return figure;
}

#define TIME(object, key) time_of(number_at(object, key)).text
#define COUNT(object, key) count_of(number_at(object, key)).text

static void print_heading(FILE *stream, const char *heading, size_t shown, size_t all)
{
    (void)fprintf(stream, "\n%s", heading);
    if (shown < all)
        (void)fprintf(stream, " (%zu of %zu)", shown, all);
    end_line(stream);
}

static void print_overview(FILE *stream, const json_t *report)
{
    json_t *times = json_object_get(report, "backend_ns");
    const char *separator = " (", *backend;
    json_t *time;

    say(stream, "%s: %s commits in %s, %s thread%s, manager %s, backend %s",
        text_at(report, "program"), COUNT(json_object_get(report, "counters"), "commits"),
        TIME(report, "duration_ns"), COUNT(report, "threads"),
        number_at(report, "threads") == 1 ? "" : "s", text_at(report, "manager"),
        text_at(report, "backend"));
    if (json_object_size(times) > 1 || !json_object_get(times, text_at(report, "backend"))) {
        json_object_foreach(times, backend, time) {
            say(stream, "%s%s %s", separator, backend, time_of(json_number_value(time)).text);
            separator = ", ";
        }
        say(stream, ")");
    }
    end_line(stream);
}

static void print_side(FILE *stream, const json_t *conflict, const char *role)
{
    const json_t *side = json_object_get(conflict, role);

    say(stream, "    %-6s  %-5s at %s (transaction at %s)", role, text_at(side, "access"),
        text_at(json_object_get(side, "code"), "text"), text_at(side, "site_text"));
    end_line(stream);
}

static void print_conflicts(FILE *stream, const json_t *report, size_t top)
{
    const json_t *conflicts = json_object_get(report, "conflicts");
    size_t all = json_array_size(conflicts);

    print_heading(stream, all > 0 ? "Conflicts, costliest first" : "No conflicts were traced.", top,
                  all);
    for (size_t i = 0; i < all && i < top; i++) {
        const json_t *conflict = json_array_get(conflicts, i);

        say(stream, "%2zu. %s", i + 1, text_at(conflict, "data_text"));
        end_line(stream);
        print_side(stream, conflict, "loser");
        print_side(stream, conflict, "winner");
        say(stream, "    %s", text_at(conflict, "sharing_text"));
        end_line(stream);
        say(stream, "    about %s lost, in %s aborts and %s stalls (%s traced)",
            TIME(conflict, "lost_ns"), COUNT(conflict, "aborts"), COUNT(conflict, "stalls"),
            count_of(number_at(conflict, "traced_aborts") + number_at(conflict, "traced_stalls"))
                .text);
        end_line(stream);
    }
}

static void print_site_details(FILE *stream, const json_t *site)
{
    const json_t *prefix = json_object_get(site, "prefix");
    const char *separator = "    aborts: ", *key;
    size_t index;
    json_t *each;

    json_object_foreach(json_object_get(site, "aborts"), key, each) {
        say(stream, "%s%s %s", separator, key, count_of(json_number_value(each)).text);
        separator = ", ";
    }
    if (separator[0] == ',')
        end_line(stream);
    separator = "    waits:  ";
    json_object_foreach(json_object_get(site, "waits"), key, each) {
        say(stream, "%s%s %s", separator, key, TIME(each, "ns"));
        separator = ", ";
    }
    if (separator[0] == ',')
        end_line(stream);
    json_array_foreach(json_object_get(site, "serial"), index, each) {
        say(stream, "    serial: %s x %s", COUNT(each, "count"), text_at(each, "text"));
        end_line(stream);
    }
    if (json_is_true(json_object_get(prefix, "suits_cop"))) {
        say(stream, "    prefix: %s", text_at(prefix, "text"));
        end_line(stream);
    }
}

static void print_sites(FILE *stream, const json_t *report, size_t top)
{
    const json_t *sites = json_object_get(report, "sites");
    bool exact = json_is_true(json_object_get(report, "commits_are_exact"));

    print_heading(stream, "Transactions, by time lost", top, json_array_size(sites));
    for (size_t i = 0; i < json_array_size(sites) && i < top; i++) {
        const json_t *site = json_array_get(sites, i);

        say(stream, "%2zu. %s", i + 1, text_at(site, "text"));
        end_line(stream);
        say(stream, "    %s%s commits", exact ? "" : "about ", COUNT(site, "commits"));
        if (number_at(site, "mean_ns") > 0)
            say(stream, " of %s", TIME(site, "mean_ns"));
        say(stream, ", %s aborts", COUNT(site, "total_aborts"));
        if (number_at(site, "wasted_ns") > 0)
            say(stream, ", %s wasted", TIME(site, "wasted_ns"));
        if (number_at(site, "waiting_ns") > 0)
            say(stream, ", %s waiting", TIME(site, "waiting_ns"));
        end_line(stream);
        if (number_at(site, "traced") > 0)
            (void)fprintf(stream, "    words:  %.1f read (at most %s), %.1f written (at most %s)\n",
                          number_at(site, "mean_reads"), COUNT(site, "most_reads"),
                          number_at(site, "mean_writes"), COUNT(site, "most_writes"));
        print_site_details(stream, site);
    }
}

static void print_counters(FILE *stream, const json_t *report)
{
    const char *name;
    json_t *value;

    print_heading(stream, "Counters", 0, 0);
    json_object_foreach(json_object_get(report, "counters"), name, value) {
        if (json_number_value(value) == 0)
            continue;
        if (json_is_integer(value))
            say(stream, "    %-28s %15s", name, count_of(json_number_value(value)).text);
        else
            say(stream, "    %-28s %15.6g", name, json_number_value(value));
        end_line(stream);
    }
}

static void print_notes(FILE *stream, const json_t *report)
{
    size_t index;
    json_t *note;

    json_array_foreach(json_object_get(report, "notes"), index, note) {
        if (index == 0)
            end_line(stream);
        say(stream, "Note: %s", json_string_value(note));
        end_line(stream);
    }
}

void print_report(FILE *stream, const json_t *report, size_t top)
{
    print_overview(stream, report);
    print_conflicts(stream, report, top);
    print_sites(stream, report, top);
    print_counters(stream, report);
    print_notes(stream, report);
}

void print_summary(FILE *stream, const json_t *report)
{
    print_overview(stream, report);
    print_conflicts(stream, report, ROWS_OF_A_SUMMARY);
    print_sites(stream, report, ROWS_OF_A_SUMMARY);
    print_notes(stream, report);
}
