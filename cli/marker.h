/*
 * Learning whether a program, or anything it started, ran a transaction on Fermata. The marker is
 * an empty directory, named in FERMATA_MARKER, which the runtime removes as it starts. That costs
 * one system call, and works however the process ends.
 */
#ifndef FERMATA_CLI_MARKER_H
#define FERMATA_CLI_MARKER_H

#include <stdbool.h>

/* For the programs started from now on. False, with errno set, if it cannot be made. */
bool place_marker(void);

/* Takes it away again. True if a runtime had done so already. */
bool collect_marker(void);

#endif
