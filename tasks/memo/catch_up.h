/*
 * A function that starts again from a checkpoint, behind its replay.
 *
 * Its steps are answered from the trace, and go no further, until it has passed the last that the
 * replay took and that was more than a read:
 *
 *     trace:     read a=1, checkpoint, send 7, receive 2, write b
 *     replay:    read a=1,             send 7, receive 3
 *     function:            checkpoint, (send), (3),       write c ...
 *
 * Those steps must come in the same order. Its reads need not: traces leave out repeats, and on the
 * way in a function may load again what it had kept in a variable. Each read is given what the
 * trace last saw at that address, before the next of those steps.
 */
#ifndef FERMATA_TASKS_MEMO_CATCH_UP_H
#define FERMATA_TASKS_MEMO_CATCH_UP_H

#include "tasks/memo/recording.h"

/* The call's goal must be set. */
void fermata_catch_up_from(struct fermata_call *call, size_t position);

void fermata_catch_up(struct fermata_call *call, const struct fermata_step *step);

_Noreturn void fermata_die_of_divergence(void);

#endif
