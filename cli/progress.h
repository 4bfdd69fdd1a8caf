/* Progress on stderr: one line that changes on a terminal, and otherwise a line for each round. */
#ifndef FERMATA_CLI_PROGRESS_H
#define FERMATA_CLI_PROGRESS_H

#include <stdbool.h>
#include <stddef.h>

void enable_progress(bool enabled);

/* Until the first call the runs are a warm-up. The seconds left are NaN if unknown. */
void show_round(size_t round, size_t rounds, double seconds_left);
void show_run(const char *contender);

/* Call this before printing anything else. */
void clear_progress(void);

#endif
