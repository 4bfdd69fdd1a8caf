/* Telling, before a program runs, that LD_PRELOAD will not put it on Fermata. */
#ifndef FERMATA_CLI_OBSTACLE_H
#define FERMATA_CLI_OBSTACLE_H

#include <stdbool.h>

struct obstacle {
    char *explanation;    /* null if there is none; for the caller to free */
    bool rejects_runtime; /* its loader would print an error about the preload, or give up */
};

/* A script is judged by its interpreter. A file that cannot be read or understood passes. */
struct obstacle find_obstacle(const char *path);

#endif
