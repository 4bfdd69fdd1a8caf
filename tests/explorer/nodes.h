/* The operations on nodes: allocation, privatization, publication and pure reads. */
#ifndef EXPLORER_NODES_H
#define EXPLORER_NODES_H

#include "tests/explorer/program.h"
#include "tests/explorer/world.h"

/* A thread's local variables, which a rollback restores. */
struct holdings {
    struct node *own;    /* private, once the transaction has ended */
    struct node *peeked; /* found without a barrier during this attempt */
    bool has_received;
};

void fill_slots(unsigned count);

void run_node_operation(struct holdings *holdings, const struct operation *operation);

/* Does to the peeked node what a pure function may at any time. */
void use_peeked_node(const struct holdings *holdings);

/* The rest is for outside a transaction. */
void prepare_own_node(struct holdings *holdings);
void free_own_node(struct holdings *holdings);

/* Before a transaction, which may publish the node. */
void expose_own_node(const struct holdings *holdings);

/* After one: uses the node without barriers. */
void use_own_node(const struct holdings *holdings);

#endif
