/* The memory that a generated program shares. Reports any use of a node that is out of bounds. */
#ifndef EXPLORER_WORLD_H
#define EXPLORER_WORLD_H

#include "backends/orec.h"
#include "tests/explorer/layout.h"

enum {
    CELLS = 4 * FERMATA_STRIPE,
    SLOTS = 3,
    GATES = 4,
    SHUT_GATE = GATES - 1, /* is never opened */
    MOST_NODES = 1024,
};

/* Two share a stripe. */
struct node {
    uint64_t home; /* the slot that links it, or 0: what a COP verification reads */
    uint64_t value;
};

struct shared_data {
    uint8_t cells[CELLS]; /* accessed with any size and alignment */
    struct {
        _Alignas(FERMATA_STRIPE) struct node *node;
    } slots[SLOTS];
    struct node *mailboxes[MOST_THREADS]; /* a node in one is private to that thread */
    struct {
        _Alignas(FERMATA_STRIPE / 2) uint64_t is_open;
    } gates[GATES];
    struct node nodes[MOST_NODES];
};

#define world ((struct shared_data *)WORLD)

/* The offset of a stripe of further cells, which has the same orec as the first. */
size_t world_far_cells(void);

/* Zeroes the world. To recycle nodes may hide a use after free, but shows other faults. */
void world_reset(bool recycles_nodes);

/* Apart from the freed nodes. */
bool world_equals(const char *copy);

/* Zeroed. */
struct node *world_new_node(void);
void world_free_node(struct node *node);

/* From now on only this thread may touch the node. NO_THREAD lets all do so again. */
void world_set_owner(struct node *node, int thread);

/* The running thread is about to touch these bytes of the world. */
void world_check_access(const void *address, size_t size);

/* When the threads have ended, each node must be either linked or freed. */
void world_check_for_leaks(void);

#endif
