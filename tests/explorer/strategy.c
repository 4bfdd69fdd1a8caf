#include "tests/explorer/strategy.h"

#include "tests/explorer/layout.h"
#include "tests/explorer/random.h"

static struct {
    struct random random;
    unsigned odds[POINTS]; /* against an interruption */
    uint64_t salt, site_mask;
    bool has_priorities;
    int priority[MOST_THREADS], lowest;
} strategy;

void strategy_reset(uint64_t seed)
{
    static const unsigned in_runtime[] = {3, 10, 30, 100, 100, 300, 1000, 1000};
    static const unsigned in_program[] = {2, 2, 3, 5, 10, 30};
    static const unsigned in_spin[] = {1, 4, 30, 1000};
    static const uint64_t site_masks[] = {15, 63, UINT64_MAX};
    struct random *random = &strategy.random;

    random->state = seed;
    strategy.odds[IN_RUNTIME] = ONE_OF(random, in_runtime);
    strategy.odds[IN_PROGRAM] = ONE_OF(random, in_program);
    strategy.odds[IN_SPIN] = ONE_OF(random, in_spin);
    strategy.salt = random_bits(random);
    strategy.site_mask = ONE_OF(random, site_masks);
    strategy.has_priorities = one_in(random, 2);
    strategy.lowest = 0;
    for (int thread = 0; thread < MOST_THREADS; thread++)
        strategy.priority[thread] = (int)random_below(random, 1000);
}

void strategy_turn_fair(void)
{
    strategy.has_priorities = false;
    strategy.odds[IN_RUNTIME] = 20;
    strategy.odds[IN_SPIN] = 1;
}

bool strategy_interrupts(int thread, enum point point, uintptr_t site)
{
    bool is_chosen_site =
        point == IN_RUNTIME && (scramble(site + strategy.salt) & strategy.site_mask) == 0;

    if (!one_in(&strategy.random, is_chosen_site ? 2 : strategy.odds[point]))
        return false;
    strategy.priority[thread] = --strategy.lowest;
    return true;
}

bool strategy_has_priorities(void)
{
    return strategy.has_priorities;
}

int strategy_pick(unsigned ready)
{
    int best = __builtin_ctz(ready);

    if (!strategy.has_priorities) {
        unsigned skipped = random_below(&strategy.random, (unsigned)__builtin_popcount(ready));

        while (skipped-- > 0)
            ready &= ready - 1;
        return __builtin_ctz(ready);
    }
    for (int thread = best + 1; thread < MOST_THREADS; thread++)
        if ((ready >> thread & 1) && strategy.priority[thread] > strategy.priority[best])
            best = thread;
    return best;
}
