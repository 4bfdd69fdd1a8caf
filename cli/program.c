#include "cli/program.h"

#include "cli/messages.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    HEAD_SIZE = 256 /* as much as the kernel reads of a #! line */
};

/* Terminates what it has read, and returns the length. That is 0 for an unreadable file. */
static size_t read_head(const char *path, char head[static HEAD_SIZE + 1])
{
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    ssize_t length = 0;

    if (file >= 0) {
        length = pread(file, head, HEAD_SIZE, 0);
        close(file);
    }
    if (length < 0)
        length = 0;
    head[length] = '\0';
    return (size_t)length;
}

char *script_interpreter(const char *path)
{
    char head[HEAD_SIZE + 1];

    if (read_head(path, head) < 2 || strncmp(head, "#!", 2) != 0)
        return NULL;

    const char *start = head + 2 + strspn(head + 2, " \t");
    size_t length = strcspn(start, " \t\n");
    return length ? allocated(strndup(start, length)) : NULL;
}

static bool is_text(const char *path)
{
    char head[HEAD_SIZE + 1];
    size_t length = read_head(path, head);

    return strlen(head) == length;
}

/* Why the file cannot be executed, as an errno value, or 0. */
static int execution_error(const char *path)
{
    struct stat status;

    if (stat(path, &status) != 0)
        return errno;
    if (S_ISDIR(status.st_mode))
        return EISDIR;
    return S_ISREG(status.st_mode) && eaccess(path, X_OK) == 0 ? 0 : EACCES;
}

static _Noreturn void refuse(const char *path, int error)
{
    complain("cannot run %s: %s", path, strerror(error));
    _exit(error == ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_EXECUTE);
}

static char *search_path(const char *name)
{
    const char *entry = getenv("PATH");
    char *forbidden = NULL;

    if (!entry)
        entry = "/bin:/usr/bin";
    do {
        int length = (int)strcspn(entry, ":");
        char *path = length ? formatted("%.*s/%s", length, entry, name) : formatted("./%s", name);
        int error = execution_error(path);

        if (error == 0) {
            free(forbidden);
            return path;
        }
        if (error == EACCES && !forbidden && eaccess(path, F_OK) == 0)
            forbidden = path;
        else
            free(path);
        entry += length;
    } while (*entry++);

    if (forbidden)
        refuse(forbidden, EACCES);
    if (execution_error(name) == 0)
        complain("%s: command not found; did you mean ./%s?", name, name);
    else
        complain("%s: command not found", name);
    _exit(STATUS_NOT_FOUND);
}

struct program find_program(char **argv)
{
    if (!strchr(argv[0], '/'))
        return (struct program){search_path(argv[0]), argv};

    int error = execution_error(argv[0]);
    if (error != 0)
        refuse(argv[0], error);
    return (struct program){allocated(strdup(argv[0])), argv};
}

void execute(const struct program *program)
{
    /* execvp() gives the shell whatever the kernel rejects, even a binary for another machine. */
    if (is_text(program->path))
        execvp(program->path, program->argv);
    else
        execv(program->path, program->argv);

    int error = errno;
    char *interpreter = script_interpreter(program->path);
    if (interpreter && execution_error(interpreter) != 0)
        complain("cannot run %s: its interpreter \"%s\": %s", program->path, interpreter,
                 strerror(execution_error(interpreter)));
    else if (error == ENOENT && execution_error(program->path) == 0)
        complain("cannot run %s: the dynamic loader that it needs is missing", program->path);
    else
        refuse(program->path, error);
    _exit(error == ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_EXECUTE);
}
