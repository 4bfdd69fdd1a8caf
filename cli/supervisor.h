/* Standing in for a program while it runs, so that its caller cannot tell the difference. */
#ifndef FERMATA_CLI_SUPERVISOR_H
#define FERMATA_CLI_SUPERVISOR_H

#include "cli/program.h"

/*
 * Runs the program in this process group, passes signals on to it, and stops when it is suspended.
 * Returns its wait status, with all signals blocked and every descriptor but stderr closed.
 */
int supervise(const struct program *program);

#endif
