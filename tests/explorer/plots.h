/*
 * Outlines of programs that chance would seldom write, because they take three threads with one
 * part each. The generator adds other operations to them.
 */
#ifndef EXPLORER_PLOTS_H
#define EXPLORER_PLOTS_H

#include "tests/explorer/program.h"
#include "tests/explorer/random.h"

enum {
    ROLES = 3,
    LONGEST_ROLE = 4,
};

struct line {
    enum operation_kind kind; /* OP_BLOCK, which is 0, ends a role */
    unsigned place;           /* a stripe of cells, or a slot */
    unsigned number;          /* for an operation on a node */
};

struct plot {
    struct line roles[ROLES][LONGEST_ROLE + 1];
    bool recycles_at_once; /* commits do not wait, and what is freed is the next to be allocated */
};

const struct plot *choose_plot(struct random *random);

#endif
