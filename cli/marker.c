#include "cli/marker.h"

#include "cli/messages.h"
#include "cli/preload.h"
#include "cli/temporary.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char variable[] = "FERMATA_MARKER";

static char *marker;
static char *outer_marker; /* of a fermata command that runs this one */

bool place_marker(void)
{
    const char *outer = getenv(variable);

    marker = temporary_directory();
    if (!marker)
        return false;
    outer_marker = outer ? allocated(strdup(outer)) : NULL;
    set_variable(variable, marker);
    return true;
}

bool collect_marker(void)
{
    bool was_removed = rmdir(marker) != 0 && errno == ENOENT;

    if (was_removed && outer_marker)
        (void)rmdir(outer_marker);
    set_variable(variable, outer_marker);
    free(marker);
    free(outer_marker);
    return was_removed;
}
