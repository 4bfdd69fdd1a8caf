#include "cli/estimate.h"

#include "cli/messages.h"

#include <math.h>
#include <stdlib.h>

static int by_value(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;

    return (a > b) - (a < b);
}

/*
 * Each value is below the true median with probability 1/2. So the k-th smallest is above it with
 * the binomial probability of fewer than k heads. This is the largest k that keeps that to 2.5%.
 */
static size_t rank_of_bound(size_t count)
{
    double n = (double)count, tail = 0;

    for (size_t rank = 0;; rank++) {
        double k = (double)rank;

        tail += exp(lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1) - n * M_LN2);
        if (tail > 0.025)
            return rank;
    }
}

struct estimate estimate_ratio(const double *numerators, const double *denominators, size_t count)
{
    double *sorted = allocated(calloc(count, sizeof *sorted));
    size_t rank = rank_of_bound(count);

    for (size_t i = 0; i < count; i++)
        sorted[i] = denominators ? numerators[i] / denominators[i] : numerators[i];
    qsort(sorted, count, sizeof *sorted, by_value);

    struct estimate estimate = {
        .median = (sorted[(count - 1) / 2] + sorted[count / 2]) / 2,
        .low = rank ? sorted[rank - 1] : NAN,
        .high = rank ? sorted[count - rank] : NAN,
    };
    free(sorted);
    return estimate;
}

struct estimate estimate_median(const double *values, size_t count)
{
    return estimate_ratio(values, NULL, count);
}
