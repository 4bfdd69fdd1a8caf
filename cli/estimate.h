/* A median with a confidence interval that assumes nothing about the distribution. */
#ifndef FERMATA_CLI_ESTIMATE_H
#define FERMATA_CLI_ESTIMATE_H

#include <stddef.h>

enum {
    FEWEST_FOR_INTERVAL = 6 /* five values all lie on one side of the median one time in 16 */
};

/* The interval holds the true median at least 95% of the time. Its ends are NaN if there is none.
 */
struct estimate {
    double median, low, high;
};

/* The count must be positive. */
struct estimate estimate_median(const double *values, size_t count);

/* The same, of each numerator divided by its own denominator. */
struct estimate estimate_ratio(const double *numerators, const double *denominators, size_t count);

#endif
