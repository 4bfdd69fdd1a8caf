/* A small program that is free of races, and that ends under every schedule. */
#ifndef EXPLORER_PROGRAM_H
#define EXPLORER_PROGRAM_H

#include "tests/explorer/layout.h"
#include "tests/explorer/machine.h"

enum {
    DEEPEST_NESTING = 3,
    MOST_OPERATIONS = 256,
};

enum operation_kind {
    /* Inside or outside a transaction. */
    OP_BLOCK, /* a transaction of the next `length` operations */

    /* Outside. */
    OP_SLEEP,  /* for `number` nanoseconds */
    OP_REPEAT, /* `number` transactions that read `size` cells, if any */
    OP_SET_BACKEND,
    OP_SET_MANAGER,
    OP_DETACH,
    OP_PREPARE, /* allocate a private node */

    /* On the `size` cells at `offset`. */
    OP_READ,
    OP_READ_FOR_WRITE,
    OP_WRITE,
    OP_FILL,
    OP_COPY, /* from the offset `number` */

    /* On the node in `slot`. */
    OP_VISIT,   /* read it, and write it if `number` is odd */
    OP_SEARCH,  /* the same, having found it by COP */
    OP_PEEK,    /* find it without a barrier, and use it until the attempt ends */
    OP_REPLACE, /* free it, and link a new one */
    OP_REMOVE,  /* free it */
    OP_MOVE,    /* to the slot `number` */
    OP_SHOW,    /* in the slot `number`, for a moment */
    OP_TAKE,    /* make it private */
    OP_PUBLISH, /* link the private node instead */
    OP_SEND,    /* make it private to the thread `number` */
    OP_RECEIVE, /* learn of such a node, by reading only */

    OP_CANCEL, /* the innermost block, or if `number` is odd the outermost */
    OP_RESTART,
    OP_GO_IRREVOCABLE,
    OP_NEVER_PRIVATIZE,

    OPERATION_KINDS,
};

struct operation {
    enum operation_kind kind;
    unsigned offset, size, slot;
    uint64_t number;
    unsigned length;
    uint32_t properties; /* of a block, as the compiler would pass them */
};

struct script {
    unsigned length;
    struct operation operations[MOST_OPERATIONS];
};

struct program {
    struct machine machine;
    int threads;
    unsigned filled_slots;
    struct script scripts[MOST_THREADS];
};

void generate_program(struct program *program, const char *backend, uint64_t seed);
void print_program(const struct program *program);

/* Each of the program's threads must then call interpret(). */
void load_program(const struct program *program);
void interpret(void);

#endif
