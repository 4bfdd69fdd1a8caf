#include "cli/choices.h"

#include "cli/messages.h"

#include <fermata/fermata.h>

#include <stdio.h>
#include <string.h>

const struct choices backends = {
    .noun = "backend",
    .variable = "FERMATA_BACKEND",
    .name = fermata_backend_name,
    .summary = fermata_backend_summary,
};

const struct choices managers = {
    .noun = "contention manager",
    .variable = "FERMATA_CM",
    .name = fermata_manager_name,
    .summary = fermata_manager_summary,
};

unsigned choice_index(const struct choices *choices, const char *typed)
{
    /* Going by the summary leaves the rules of spelling to the runtime. */
    const char *summary = choices->summary(typed);
    char valid[512] = "";

    for (unsigned i = 0; choices->name(i); i++) {
        size_t used = strlen(valid);

        if (summary && strcmp(summary, choices->summary(choices->name(i))) == 0)
            return i;
        (void)snprintf(valid + used, sizeof valid - used, "%s%s", i ? ", " : "", choices->name(i));
    }
    usage_error("unknown %s \"%s\" (valid: %s)", choices->noun, typed, valid);
}
