/*
 * A signal does not say whether it was sent to one process or to its whole group, as the terminal,
 * `kill %1` and timeout(1) do. The witness is an idle member of the group that tells the two apart:
 * it has the signal pending too only in the second case.
 */
#ifndef FERMATA_CLI_WITNESS_H
#define FERMATA_CLI_WITNESS_H

#include <signal.h>
#include <stdbool.h>

/* All signals must be blocked. */
void start_witness(void);

/* Ask this once of each signal taken. False if the witness has gone. */
bool was_sent_to_group(const siginfo_t *received);

void dismiss_witness(void);

#endif
