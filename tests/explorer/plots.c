#include "tests/explorer/plots.h"

#define READ(stripe)       \
    {                      \
        OP_READ, stripe, 0 \
    }
#define WRITE(stripe)       \
    {                       \
        OP_WRITE, stripe, 0 \
    }
#define COMMUTE_TO(stripe)    \
    {                         \
        OP_COMMUTE, stripe, 0 \
    }

static const struct plot plots[] = {
    /* Write skew, and a reader that would notice a wrong order. */
    {.roles = {{READ(0), WRITE(1)}, {READ(1), WRITE(0)}, {READ(0), READ(1)}}},
    /* A long reader, which both writers overtake. */
    {.roles = {{READ(0), READ(1), READ(2), READ(1)}, {WRITE(0), WRITE(1)}, {WRITE(1), WRITE(2)}}},
    /* A reader learns that a node is private while its sender still waits for a third. */
    {.roles = {{READ(0), READ(1), {OP_RECEIVE, 0, 0}},
               {READ(0), {OP_SEND, 0, 0}},
               {{OP_PEEK, 0, 0}, READ(0), READ(1)}}},
    {.roles = {{READ(0), {OP_RECEIVE, 0, 0}, {OP_RECEIVE, 0, 0}},
               {{OP_SEND, 0, 0}},
               {{OP_VISIT, 0, INCREMENT}, READ(1)}}},
    /* A doomed transaction shows an unlinked node to the pure code of a later one. */
    {.roles = {{{OP_REPLACE, 0, 0}}, {{OP_SHOW, 0, 1}}, {{OP_PEEK, 1, 0}}}},
    {.roles = {{{OP_TAKE, 0, 0}}, {{OP_MOVE, 0, 1}}, {{OP_SEARCH, 1, 0}}}},
    /* Pure code holds a node while its transaction extends the snapshot. */
    {.roles = {{{OP_REPLACE, 0, 0}}, {{OP_PEEK, 0, 0}, READ(0), READ(1)}, {WRITE(0), WRITE(1)}}},
    /* Commuting updates in opposite orders, one of which a read brings forward. */
    {.roles = {{COMMUTE_TO(0), COMMUTE_TO(1)},
               {COMMUTE_TO(1), COMMUTE_TO(0)},
               {COMMUTE_TO(0), READ(0), READ(1)}}},
    /* The same, brought forward by a read that the runtime may forget. */
    {.roles = {{COMMUTE_TO(0), {OP_GLANCE, 0, 0}}, {READ(0), WRITE(0)}, {COMMUTE_TO(0)}}},
    /* A reader allocates what a writer has just used and freed. */
    {.roles = {{READ(0), {OP_BORROW, 0, 0}},
               {WRITE(0), {OP_VISIT_OWN, 0, 0}},
               {WRITE(0), {OP_VISIT_OWN, 0, 0}}},
     .recycles_at_once = true},
};

const struct plot *choose_plot(struct random *random)
{
    return &ONE_OF(random, plots);
}
