/*
 * Output that is put off. Code that can still be undone adds it to its runner's `effects`: a
 * rehearsal seals those into its transcript, and a transaction performs them once it has committed.
 */
#ifndef FERMATA_TASKS_ORDERED_EFFECTS_H
#define FERMATA_TASKS_ORDERED_EFFECTS_H

#include "tasks/ordered/runner.h"

/* Performs the effects of a task that has committed, or in a rehearsal makes them its own. */
void fermata_effects_adopt(struct fermata_runner *runner, struct fermata_note note);

#endif
