/* What a contest's times say: the order, the intervals, and the setting to use. */
#ifndef FERMATA_CLI_RANKING_H
#define FERMATA_CLI_RANKING_H

#include "cli/contest.h"
#include "cli/estimate.h"

struct place {
    const struct contender *contender;
    struct estimate seconds, cpu_seconds;
    struct estimate speedup; /* over the baseline, round by round */
    bool may_be_fastest;     /* the rounds do not show that the first place is faster */
};

struct ranking {
    struct place *places; /* fastest first, without those that failed; for the caller to free */
    size_t count;

    /* These are null if nobody is ranked. The baseline is the first contender that did not fail. */
    const struct place *baseline, *recommended;

    /* What to use if buffered writes will not do. Null if nobody else is ranked. */
    const struct place *first_in_place;
};

struct ranking rank_contenders(const struct contest *contest);

/* Whether this is what a user of Fermata gets without setting anything. */
bool is_default(struct setting setting);

#endif
