#ifndef BENCHMARKS_OPTIONS_H
#define BENCHMARKS_OPTIONS_H

#include "benchmarks/harness.h"

/*
 * Sets the parameters of both lists, each ended by a null name, from the command line. Exits after
 * --help, and with status 2 after a message about anything that it cannot use.
 */
void parse_options(int argc, char **argv, const char *summary, const struct parameter *common,
                   const struct parameter *own);

#endif
