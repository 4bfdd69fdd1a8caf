/* Giving every run of a program the same standard input. */
#ifndef FERMATA_CLI_INPUT_H
#define FERMATA_CLI_INPUT_H

#include <sys/types.h>

struct input {
    int file;
    off_t start; /* where to seek before each run */
};

/*
 * From the named file, or from stdin if the name is null. A terminal gives no input. A pipe is
 * copied to a temporary file first, and the command dies if it has not ended by the deadline.
 */
struct input open_input(const char *name, double deadline);

#endif
