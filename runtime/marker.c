#include "runtime/marker.h"

#include <stdlib.h>
#include <unistd.h>

void fermata_marker_remove(void)
{
    const char *path = secure_getenv("FERMATA_MARKER");

    if (path)
        (void)rmdir(path); /* another process may have been first */
}
