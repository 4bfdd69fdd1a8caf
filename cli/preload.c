#include "cli/preload.h"

#include "cli/messages.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* The loader splits the variables at these characters, and has no way to escape them. */
static const char preload_separators[] = " :";
static const char library_path_separators[] = ":;";

/* The command's run path leads to the build tree, or to the library directory of its prefix. */
const char *runtime_path(void)
{
    static char path[PATH_MAX];
    Dl_info object;

    if (path[0])
        return path;
    if (!dladdr(dlsym(RTLD_DEFAULT, "fermata_backend_name"), &object))
        die("cannot tell where the runtime is");
    if (!realpath(object.dli_fname, path))
        die("cannot find the runtime %s: %s", object.dli_fname, strerror(errno));
    return path;
}

void set_variable(const char *name, const char *value)
{
    if ((value ? setenv(name, value, 1) : unsetenv(name)) != 0)
        die("cannot set %s: %s", name, strerror(errno));
}

static bool list_contains(const char *list, const char *separators, const char *item)
{
    while (*list) {
        size_t length = strcspn(list, separators);

        if (length == strlen(item) && memcmp(list, item, length) == 0)
            return true;
        list += length + (list[length] != '\0');
    }
    return false;
}

/* Last, because sanitizers and some allocators insist on coming first. */
static void append(const char *variable, const char *separators, const char *item)
{
    const char *list = getenv(variable);

    if (!list || !*list) {
        set_variable(variable, item);
    } else if (!list_contains(list, separators, item)) {
        char *longer = formatted("%s:%s", list, item);

        set_variable(variable, longer);
        free(longer);
    }
}

void require_preloadable_runtime(void)
{
    const char *path = runtime_path();

    if (strpbrk(path, preload_separators) && strpbrk(path, library_path_separators))
        die("cannot preload %s: the dynamic loader accepts no path with a colon, or with both a "
            "blank and a semicolon",
            path);
}

void preload_runtime(void)
{
    const char *path = runtime_path();

    require_preloadable_runtime();
    if (!strpbrk(path, preload_separators)) {
        append("LD_PRELOAD", preload_separators, path);
        return;
    }

    const char *slash = strrchr(path, '/');
    char *directory = allocated(strndup(path, (size_t)(slash - path)));
    append("LD_LIBRARY_PATH", library_path_separators, directory);
    append("LD_PRELOAD", preload_separators, slash + 1);
    free(directory);
}
