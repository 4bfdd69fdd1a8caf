/* Printing the outcome of a contest on stdout. */
#ifndef FERMATA_CLI_RESULTS_H
#define FERMATA_CLI_RESULTS_H

#include "cli/ranking.h"

void print_results_as_text(const struct contest *contest, const struct ranking *ranking);
void print_results_as_json(const struct contest *contest, const struct ranking *ranking,
                           char **command);

#endif
