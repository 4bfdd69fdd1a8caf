#include "runtime/counters.h"

#include "runtime/config.h"
#include "runtime/report.h"
#include "runtime/thread.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* Raise this only if a key changes its meaning or goes away; see docs/settings.md. */
enum {
    FORMAT_VERSION = 1
};

static const char *const keys[FERMATA_COUNTERS] = {
    [FERMATA_COMMITS] = "commits",
    [FERMATA_SPECULATIVE_COMMITS] = "speculative_commits",
    [FERMATA_SERIAL_FALLBACKS] = "serial_fallbacks",
    [FERMATA_IRREVOCABLE_UPGRADES] = "irrevocable_upgrades",
    [FERMATA_BACKEND_SWITCHES] = "backend_switches",
    [FERMATA_ROLLBACK_PRIVATIZATIONS] = "rollback_privatizations",
    [FERMATA_NESTED_CANCELS] = "nested_cancels",
    [FERMATA_COP_PREFIXES] = "cop_prefixes",
    [FERMATA_COP_FAILED_VERIFICATIONS] = "cop_failed_verifications",
    [FERMATA_COP_FALLBACKS] = "cop_fallbacks",
    [FERMATA_ABORT_READ_CONFLICT] = "read_conflict",
    [FERMATA_ABORT_WRITE_CONFLICT] = "write_conflict",
    [FERMATA_ABORT_VALIDATION] = "validation",
    [FERMATA_ABORT_IRREVOCABLE] = "irrevocable",
    [FERMATA_ABORT_RETRY] = "retry",
    [FERMATA_ABORT_CANCEL] = "cancel",
};

static struct {
    const char *backend;
    bool to_stderr;
    char directory[PATH_MAX]; /* where a relative name started out: the program may chdir() */
    char name[PATH_MAX];      /* empty if no counters are wanted */
} output;

void fermata_counters_start(const char *backend)
{
    struct fermata_setting setting = fermata_setting("FERMATA_STATS");

    if (setting.length >= sizeof output.name) {
        fermata_warn("FERMATA_STATS is too long for a file name; writing the counters to stderr");
        setting = (struct fermata_setting){"stderr", strlen("stderr")};
    }
    output.backend = backend;
    output.to_stderr = fermata_setting_is(setting, "stderr");
    memcpy(output.name, setting.text, setting.length);
    if (setting.length > 0 && setting.text[0] != '/' &&
        !getcwd(output.directory, sizeof output.directory))
        output.directory[0] = '\0';
}

/* False if the result does not fit. */
static bool expand_path(char *path, size_t size)
{
    size_t used =
        (size_t)snprintf(path, size, "%s%s", output.directory, output.directory[0] ? "/" : "");

    for (const char *next = output.name; *next && used < size; next++) {
        if (next[0] == '%' && next[1] == 'p') {
            used += (size_t)snprintf(path + used, size - used, "%d", (int)getpid());
            next++;
        } else {
            used += (size_t)snprintf(path + used, size - used, "%c", *next);
        }
    }
    return used < size;
}

static void print_json(FILE *json, const uint64_t *totals)
{
    (void)fprintf(json, "{\n  \"format\": %d,\n  \"pid\": %d,\n  \"backend\": \"%s\",\n",
                  FORMAT_VERSION, (int)getpid(), output.backend);
    for (int i = 0; i < FERMATA_FIRST_ABORT; i++)
        (void)fprintf(json, "  \"%s\": %" PRIu64 ",\n", keys[i], totals[i]);
    (void)fprintf(json, "  \"aborts\": {\n");
    for (int i = FERMATA_FIRST_ABORT; i < FERMATA_COUNTERS; i++)
        (void)fprintf(json, "    \"%s\": %" PRIu64 "%s\n", keys[i], totals[i],
                      i + 1 < FERMATA_COUNTERS ? "," : "");
    (void)fprintf(json, "  }\n}\n");
}

/* Closes the stream. False, with errno set, if it is null or anything failed. */
static bool write_json(FILE *json, const uint64_t *totals)
{
    if (!json)
        return false;
    print_json(json, totals);
    return fclose(json) == 0;
}

/* The lowest priority runs last, after destructors that may still run transactions. */
__attribute__((destructor(101))) static void write_counters(void)
{
    uint64_t totals[FERMATA_COUNTERS] = {0};
    uint64_t events = 0;

    if (!output.name[0])
        return;
    for (struct fermata_thread *thread = fermata_first_thread(); thread; thread = thread->older) {
        for (int i = 0; i < FERMATA_COUNTERS; i++) {
            uint64_t count = fermata_counted(&thread->counters, (enum fermata_counter)i);
            totals[i] += count;
            events += count;
        }
    }
    if (events == 0)
        return; /* a child of fork() that ran no transaction leaves its parent's file alone */

    if (!output.to_stderr) {
        char path[PATH_MAX];
        errno = ENAMETOOLONG;
        if (expand_path(path, sizeof path) && write_json(fopen(path, "we"), totals))
            return;
        fermata_warn("cannot write FERMATA_STATS file \"%.300s\" (%s); the counters follow", path,
                     strerror(errno));
    }
    /* A buffered stream of our own makes one write, which other processes cannot split. */
    (void)write_json(fdopen(fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0), "w"), totals);
}
