#include "runtime/stats_file.h"

#include "runtime/manager.h"
#include "runtime/output_file.h"
#include "runtime/report.h"
#include "runtime/timing.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* Raise this only if a key changes its meaning or goes away; see docs/settings.md. */
enum {
    FORMAT_VERSION = 1
};

static struct fermata_output_file output;
static bool to_stderr;

void fermata_stats_file_start(void)
{
    static const char *const switches[] = {"on", "off"};
    bool times =
        fermata_setting_choice("FERMATA_STATS_TIMES", switches, COUNT_OF(switches), "on") != 1;
    struct fermata_setting setting = fermata_setting("FERMATA_STATS");

    if (!fermata_output_file_name(&output, setting)) {
        fermata_warn("FERMATA_STATS is too long for a file name; writing the counters to stderr");
        setting = (struct fermata_setting){"stderr", strlen("stderr")};
    }
    to_stderr = fermata_setting_is(setting, "stderr");
    if (setting.length > 0 && times)
        fermata_observe(FERMATA_OBSERVE_TIMES, true);
}

/* Not with %f, whose decimal point depends on the program's locale. */
static void print_ratio(FILE *json, const double *figures, enum fermata_counter figure)
{
    uint64_t millionths = (uint64_t)(figures[figure] * 1e6);

    (void)fprintf(json, "  \"%s\": %" PRIu64 ".%06" PRIu64 ",\n", fermata_figure_names[figure],
                  millionths / 1000000, millionths % 1000000);
}

static void print_json(FILE *json, const double *figures)
{
    bool timed = fermata_nanoseconds_per_tick() > 0;

    (void)fprintf(json, "{\n  \"format\": %d,\n  \"pid\": %d,\n", FORMAT_VERSION, (int)getpid());
    (void)fprintf(json, "  \"backend\": \"%s\",\n  \"manager\": \"%s\",\n", fermata_chosen_backend,
                  fermata_manager()->name);
    for (int i = 0; i < (timed ? FERMATA_FIRST_ABORT : FERMATA_FIRST_TIME); i++)
        (void)fprintf(json, "  \"%s\": %.0f,\n", fermata_figure_names[i], figures[i]);
    if (timed)
        print_ratio(json, figures, FERMATA_WASTED_WORK_SHARE);
    print_ratio(json, figures, FERMATA_ABORTS_PER_COMMIT);
    print_ratio(json, figures, FERMATA_TASKS_UTILISATION);
    (void)fprintf(json, "  \"aborts\": {\n");
    for (int i = FERMATA_FIRST_ABORT; i < FERMATA_COUNTERS; i++)
        (void)fprintf(json, "    \"%s\": %.0f%s\n", fermata_figure_names[i] + strlen("aborts."),
                      figures[i], i + 1 < FERMATA_COUNTERS ? "," : "");
    (void)fprintf(json, "  }\n}\n");
}

/* Closes the stream. False, with errno set, if it is null or anything failed. */
static bool write_json(FILE *json, const double *figures)
{
    if (!json)
        return false;
    print_json(json, figures);
    return fclose(json) == 0;
}

/* The lowest priority runs last, after destructors that may still run transactions. */
__attribute__((destructor(101))) static void write_counters(void)
{
    double figures[FERMATA_FIGURES];

    if (!(output.name[0] || to_stderr) || !fermata_has_run_a_transaction())
        return;
    fermata_read_figures(figures);

    if (!to_stderr) {
        char path[PATH_MAX];
        if (write_json(fermata_output_file_open(&output, path), figures))
            return;
        fermata_warn("cannot write FERMATA_STATS file \"%.300s\" (%s); the counters follow", path,
                     strerror(errno));
    }
    /* A buffered stream of our own makes one write, which other processes cannot split. */
    (void)write_json(fdopen(fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0), "w"), figures);
}
