#include "cli/report/recording.h"

#include "cli/messages.h"
#include "cli/report/analysis.h"
#include "cli/report/render.h"

#include <glob.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static struct {
    char *pattern;
    json_t *older; /* from versions() */
} expected;

static char *pattern_for(const char *name)
{
    char *pattern = allocated(malloc(3 * strlen(name) + 1));
    char *end = pattern;

    for (; *name; name++) {
        if (name[0] == '%' && name[1] == 'p') {
            end = stpcpy(end, "[0-9]*");
            name++;
            continue;
        }
        if (strchr("*?[\\", *name))
            *end++ = '\\';
        *end++ = *name;
    }
    *end = '\0';
    return pattern;
}

/* For each file that matches, a value that changes when it is written. */
static json_t *versions(void)
{
    json_t *files = allocated(json_object());
    glob_t matches = {0};
    struct stat status;

    (void)glob(expected.pattern, 0, NULL, &matches);
    for (size_t i = 0; i < matches.gl_pathc; i++)
        if (stat(matches.gl_pathv[i], &status) == 0 && S_ISREG(status.st_mode))
            json_object_set_new_nocheck(files, matches.gl_pathv[i],
                                        json_pack("[III]", (json_int_t)status.st_ctim.tv_sec,
                                                  (json_int_t)status.st_ctim.tv_nsec,
                                                  (json_int_t)status.st_size));
    globfree(&matches);
    return files;
}

void expect_profiles(const char *name)
{
    struct stat status;

    free(expected.pattern);
    json_decref(expected.older);
    /* What goes to a pipe or a device cannot be read back. */
    bool is_stream = stat(name, &status) == 0 && !S_ISREG(status.st_mode);
    expected.pattern = is_stream ? NULL : pattern_for(name);
    expected.older = is_stream ? NULL : versions();
}

static void summarise(const char *path)
{
    json_t *report = make_report(path, (char *[]){NULL});

    if (!report)
        return;
    (void)fputc('\n', stderr);
    print_summary(stderr, report);
    (void)fputc('\n', stderr);
    json_decref(report);
    complain("for the rest: fermata report [--html=PAGE] %s", path);
}

void summarise_profiles(void)
{
    if (!expected.pattern)
        return;

    json_t *files = versions();
    const char *path, *fresh = NULL;
    json_t *version;
    size_t count = 0;

    json_object_foreach(files, path, version) {
        if (!json_equal(version, json_object_get(expected.older, path))) {
            fresh = path;
            count++;
        }
    }
    if (count == 0)
        complain("no profile was written; that takes a return from main() or a call of exit()");
    else if (count == 1)
        summarise(fresh);
    else
        complain("%zu processes wrote profiles; to see one: fermata report %s", count, fresh);
    json_decref(files);
}
