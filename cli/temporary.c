#include "cli/temporary.h"

#include "cli/messages.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char *new_template(void)
{
    const char *parent = getenv("TMPDIR");

    if (!parent || parent[0] != '/' || access(parent, W_OK | X_OK) != 0)
        parent = "/tmp";
    return formatted("%s/fermata-XXXXXX", parent);
}

char *temporary_directory(void)
{
    char *path = new_template();

    if (mkdtemp(path))
        return path;
    free(path);
    return NULL;
}

int temporary_file(void)
{
    char *path = new_template();
    int file = mkostemp(path, O_CLOEXEC);

    if (file < 0)
        die("cannot create %s: %s", path, strerror(errno));
    (void)unlink(path);
    free(path);
    return file;
}
