/*
 * Naming the places in a profile. Each call adds "text" to the JSON object of a place, and
 * whichever of "function", "file" and "line" it finds. A null place is left alone.
 */
#ifndef FERMATA_CLI_REPORT_PLACES_H
#define FERMATA_CLI_REPORT_PLACES_H

#include "cli/report/binaries.h"

/* For a return address. */
void name_code(struct binaries binaries, json_t *place);

/* For where a transaction turned irrevocable: names the call that made it, and adds "callee". */
void name_unsafe_call(struct binaries binaries, json_t *place);

void name_data(struct binaries binaries, json_t *place);

#endif
