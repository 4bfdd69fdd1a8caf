#include "tasks/memo/repeats.h"

#include <stdlib.h>

PER_THREAD struct fermata_repeats *fermata_repeats;

uint64_t fermata_new_stretch(void)
{
    if (!fermata_repeats)
        fermata_repeats = calloc(1, sizeof *fermata_repeats);
    return fermata_repeats ? ++fermata_repeats->last_stretch : 0;
}

void fermata_repeats_free(void)
{
    free(fermata_repeats);
    fermata_repeats = NULL;
}
