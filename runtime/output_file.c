#include "runtime/output_file.h"

#include "runtime/thread.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

bool fermata_output_file_name(struct fermata_output_file *file, struct fermata_setting name)
{
    if (name.length >= sizeof file->name)
        return false;
    memcpy(file->name, name.text, name.length);
    if (name.length > 0 && name.text[0] != '/' && !getcwd(file->directory, sizeof file->directory))
        file->directory[0] = '\0';
    return true;
}

FILE *fermata_output_file_open(const struct fermata_output_file *file, char path[PATH_MAX])
{
    size_t used =
        (size_t)snprintf(path, PATH_MAX, "%s%s", file->directory, file->directory[0] ? "/" : "");

    for (const char *next = file->name; *next && used < PATH_MAX; next++) {
        if (next[0] == '%' && next[1] == 'p') {
            used += (size_t)snprintf(path + used, PATH_MAX - used, "%d", (int)getpid());
            next++;
        } else {
            used += (size_t)snprintf(path + used, PATH_MAX - used, "%c", *next);
        }
    }
    errno = ENAMETOOLONG;
    return used < PATH_MAX ? fopen(path, "we") : NULL;
}

bool fermata_has_run_a_transaction(void)
{
    for (struct fermata_thread *thread = fermata_first_thread(); thread; thread = thread->older)
        for (int i = 0; i < FERMATA_COUNTERS; i++)
            if (fermata_counted(&thread->counters, (enum fermata_counter)i) > 0)
                return true;
    return false;
}
