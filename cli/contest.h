/* Timing one program under several settings, in interleaved rounds. */
#ifndef FERMATA_CLI_CONTEST_H
#define FERMATA_CLI_CONTEST_H

#include "cli/outputs.h"
#include "cli/trial.h"

#include <stdbool.h>
#include <stddef.h>

struct contender {
    char *name;
    struct setting setting;
    char *failure;                 /* why it dropped out, or null */
    double *seconds, *cpu_seconds; /* one for each round */
    struct outputs outputs;
};

struct contest {
    struct contender *contenders; /* libitm comes first */
    size_t count;
    size_t rounds_wanted;
    double deadline;
    double timeout;      /* of one run; 0 to choose one */
    int expected_status; /* -1 for that of the first run to exit */
    bool shows_progress;
    bool ignores_output;

    size_t rounds;         /* those that were completed; the times of a partial one do not count */
    int interruption;      /* the signal that ended the contest, or 0 */
    bool compared_outputs; /* see outputs.h */
};

/* Needs `rounds_wanted`. */
void add_contender(struct contest *contest, struct setting setting);

/* Dies if the program turns out to run no transaction on Fermata. */
void hold_contest(struct contest *contest, struct bench *bench);

#endif
