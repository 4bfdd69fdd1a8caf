/*
 * Which thread runs next.
 *
 * Half of the schedules pick uniformly. The others follow PCT (Burckhardt et al., 2010): the thread
 * of the highest priority runs, and an interruption gives it the lowest. That keeps one thread
 * stopped in a narrow window while others run whole transactions.
 *
 * Each schedule also draws how often it interrupts. Some do so at a few places in the code only,
 * which gives a path that is seldom taken the same chance as a loop.
 */
#ifndef EXPLORER_STRATEGY_H
#define EXPLORER_STRATEGY_H

#include <stdbool.h>
#include <stdint.h>

/* The places where a thread can lose the processor. */
enum point {
    IN_RUNTIME,
    IN_PROGRAM, /* between two operations of the generated program */
    IN_SPIN,
    POINTS,
};

void strategy_reset(uint64_t seed);

/* From now on every thread gets its share, so that only a livelock keeps a schedule from ending. */
void strategy_turn_fair(void);

/* `site` tells places in the code apart. */
bool strategy_interrupts(int thread, enum point point, uintptr_t site);

/* Whether to pick again when a thread has woken. */
bool strategy_has_priorities(void);

/* `ready` has a bit for each thread, and is not 0. */
int strategy_pick(unsigned ready);

#endif
