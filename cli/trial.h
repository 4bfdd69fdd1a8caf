/* One timed run of the user's program. */
#ifndef FERMATA_CLI_TRIAL_H
#define FERMATA_CLI_TRIAL_H

#include "cli/capture.h"
#include "cli/input.h"
#include "cli/program.h"

/* What the runs share. */
struct bench {
    struct program program;
    struct input input;
    struct capture output, errors; /* of the latest run */
    double suspended;              /* how long the user has kept the command stopped */
};

struct setting {
    const char *backend; /* null for the system's libitm */
    const char *manager; /* null for the default */
};

bool buffers_writes(struct setting setting);

struct trial {
    enum {
        TRIAL_EXITED,
        TRIAL_KILLED,
        TRIAL_TIMED_OUT,
        TRIAL_INTERRUPTED, /* the command itself was told to end */
    } ending;
    int code; /* the exit status, or the signal */
    double seconds, cpu_seconds;
};

/* From here on, signals that would end or suspend the command take effect only in run_trial(). */
struct bench open_bench(struct program program, struct input input);

/* Kills whatever the run leaves in its process group. A run that is suspended starts afresh. */
struct trial run_trial(struct bench *bench, struct setting setting, double timeout);

#endif
