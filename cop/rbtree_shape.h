/* The index of the red-black tree: its links and colours, and the updates that keep it balanced. */
#ifndef FERMATA_COP_RBTREE_SHAPE_H
#define FERMATA_COP_RBTREE_SHAPE_H

#include "cop/chain.h"

enum {
    LEFT,
    RIGHT
};

/* The order keeps the colour out of the stripes that verification reads, and the key near the
 * links. */
struct fermata_node {
    struct fermata_node *parent;
    bool red;
    struct fermata_node *child[2];
    struct fermata_entry entry;
};

struct fermata_rbtree {
    struct fermata_node *root;
    struct fermata_chain chain;
};

/* A macro, because GCC would take such a function for pure and refuse to inline it. */
#define NODE_OF(pointer) \
    ((struct fermata_node *)((char *)(pointer)-offsetof(struct fermata_node, entry)))

/* Adds a red, childless node to the index, directly after `before`, an entry or the chain's head.
 */
FERMATA_SAFE void fermata_rbtree_attach(struct fermata_rbtree *tree, struct fermata_entry *before,
                                        struct fermata_node *node);

/* Takes a node out of the index. Its entry must still be live. */
FERMATA_SAFE void fermata_rbtree_detach(struct fermata_rbtree *tree, struct fermata_node *node);

#endif
