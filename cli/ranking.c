#include "cli/ranking.h"

#include "cli/choices.h"
#include "cli/messages.h"

#include <stdlib.h>
#include <string.h>

bool is_default(struct setting setting)
{
    return setting.backend && strcmp(setting.backend, backends.name(0)) == 0 &&
           (!setting.manager || strcmp(setting.manager, managers.name(0)) == 0);
}

static int by_median(const void *left, const void *right)
{
    const struct place *a = left, *b = right;

    if (a->seconds.median != b->seconds.median)
        return a->seconds.median < b->seconds.median ? -1 : 1;
    return (a->contender > b->contender) - (a->contender < b->contender);
}

struct ranking rank_contenders(const struct contest *contest)
{
    struct ranking ranking = {.places = allocated(calloc(contest->count, sizeof(struct place)))};
    const struct contender *baseline = NULL;
    size_t rounds = contest->rounds;

    for (size_t i = 0; i < contest->count && rounds > 0; i++) {
        const struct contender *contender = &contest->contenders[i];

        if (contender->failure)
            continue;
        if (!baseline)
            baseline = contender;
        ranking.places[ranking.count++] = (struct place){
            .contender = contender,
            .seconds = estimate_median(contender->seconds, rounds),
            .cpu_seconds = estimate_median(contender->cpu_seconds, rounds),
            .speedup = estimate_ratio(baseline->seconds, contender->seconds, rounds),
        };
    }
    qsort(ranking.places, ranking.count, sizeof(struct place), by_median);

    for (size_t i = 0; i < ranking.count; i++) {
        struct place *place = &ranking.places[i];
        struct estimate slowdown =
            estimate_ratio(place->contender->seconds, ranking.places[0].contender->seconds, rounds);

        place->may_be_fastest = rounds < FEWEST_FOR_INTERVAL || slowdown.low <= 1;
        if (place->contender == baseline)
            ranking.baseline = place;
        if (!ranking.first_in_place && !buffers_writes(place->contender->setting))
            ranking.first_in_place = place;

        /* Among many equals one is always first by luck, which is no reason to set anything. */
        bool default_will_do = rounds >= FEWEST_FOR_INTERVAL && place->may_be_fastest &&
                               is_default(place->contender->setting);
        if (i == 0 || default_will_do)
            ranking.recommended = place;
    }
    return ranking;
}
