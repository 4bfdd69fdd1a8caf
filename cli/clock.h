/* Times and durations are seconds, in a double. */
#ifndef FERMATA_CLI_CLOCK_H
#define FERMATA_CLI_CLOCK_H

#include <math.h>
#include <time.h>

static inline double now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

/* At most an hour, so that any deadline fits. */
static inline struct timespec time_until(double deadline)
{
    double left = fmin(fmax(deadline - now(), 0), 3600);

    return (struct timespec){(time_t)left, (long)((left - floor(left)) * 1e9)};
}

#endif
