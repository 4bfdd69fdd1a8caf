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
    /* A transaction of the next `length` operations. With a `number`, see enum block_trait. */
    OP_BLOCK,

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
    OP_GLANCE, /* read them in a COP verification that fails */
    OP_WRITE,
    OP_FILL,
    OP_COMMUTE,
    OP_ENSURE,
    OP_AWAIT_BRIEFLY, /* for `number` nanoseconds */
    OP_COPY,          /* from the offset `number` */

    /* On the node in `slot`. */
    OP_VISIT,     /* `number` is an enum visit */
    OP_SEARCH,    /* the same, having found it by COP */
    OP_PEEK,      /* find it without a barrier, and use it until the attempt ends */
    OP_REPLACE,   /* free it, and link a new one */
    OP_REMOVE,    /* free it */
    OP_MOVE,      /* to the slot `number` */
    OP_SHOW,      /* in the slot `number`, for a moment */
    OP_BORROW,    /* allocate another, read it and free it */
    OP_VISIT_OWN, /* write the private node instead */
    OP_TAKE,      /* make it private */
    OP_PUBLISH,   /* link the private node instead */
    OP_SEND,      /* make it private to the thread `number` */
    OP_RECEIVE,   /* learn of such a node, by reading only */

    OP_OPEN,  /* the gate `slot` */
    OP_AWAIT, /* retry until it is open */

    OP_CANCEL, /* the innermost block, or if `number` is odd the outermost */
    OP_RESTART,
    OP_GO_IRREVOCABLE,
    OP_NEVER_PRIVATIZE,

    OPERATION_KINDS,
};

enum visit {
    LOOK,
    INCREMENT,
    COMMUTE,
};

enum block_trait {
    FREES_OWN_NODE = 1, /* afterwards, if it is outermost */
    IS_ALTERNATIVE = 2, /* the first of an or-else, whose second waits for ever */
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
    bool recycles_nodes;
    bool expects_rollbacks; /* as one that includes <fermata/retry.h> does */
    struct script scripts[MOST_THREADS];
};

void generate_program(struct program *program, const char *backend, uint64_t seed);
void print_program(const struct program *program);

/* Each of the program's threads must then call interpret(). */
void load_program(const struct program *program);
void interpret(void);

#endif
