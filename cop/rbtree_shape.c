/*
 * Bottom-up insertion and removal, which change O(1) nodes on average, all near the key. Nothing is
 * stored that is already there, and there is no sentinel leaf: either would be a conflict.
 */
#include "cop/rbtree_shape.h"

typedef struct fermata_node node_t;

FERMATA_INLINE bool is_red(const node_t *node)
{
    return node && node->red;
}

FERMATA_INLINE int side_of(const node_t *parent, const node_t *node)
{
    return parent->child[LEFT] == node ? LEFT : RIGHT;
}

FERMATA_INLINE void paint(node_t *node, bool red)
{
    if (node->red != red)
        node->red = red;
}

FERMATA_INLINE void adopt(node_t *parent, int side, node_t *node)
{
    parent->child[side] = node;
    if (node)
        node->parent = parent;
}

/* Hangs `node`, which may be null, where `old` hangs. */
FERMATA_SAFE static void replace(struct fermata_rbtree *tree, const node_t *old, node_t *node)
{
    node_t *parent = old->parent;

    if (parent) {
        adopt(parent, side_of(parent, old), node);
    } else {
        tree->root = node;
        if (node)
            node->parent = NULL;
    }
}

/* Moves `node` down to `side`, and returns the child that has taken its place. */
FERMATA_SAFE static node_t *rotate(struct fermata_rbtree *tree, node_t *node, int side)
{
    node_t *riser = node->child[!side];

    adopt(node, !side, riser->child[side]);
    replace(tree, node, riser);
    adopt(riser, side, node);
    return riser;
}

/* `node` is red, and its parent may be too. */
FERMATA_SAFE static void fix_double_red(struct fermata_rbtree *tree, node_t *node)
{
    for (node_t *parent; is_red(parent = node->parent);) {
        node_t *grandparent = parent->parent; /* exists, since the root is black */
        int side = side_of(grandparent, parent);
        node_t *uncle = grandparent->child[!side];

        if (!is_red(uncle)) {
            if (parent->child[side] != node)
                rotate(tree, parent, side);
            rotate(tree, grandparent, !side)->red = false;
            grandparent->red = true;
            return;
        }
        parent->red = false;
        uncle->red = false;
        if (!grandparent->parent)
            return;
        grandparent->red = true;
        node = grandparent;
    }
}

FERMATA_SAFE void fermata_rbtree_attach(struct fermata_rbtree *tree, struct fermata_entry *before,
                                        node_t *node)
{
    struct fermata_entry *after = node->entry.next;

    /* Of two neighbours in key order, one has a free place on the side that faces the other. */
    if (before != &tree->chain.head && !NODE_OF(before)->child[RIGHT]) {
        adopt(NODE_OF(before), RIGHT, node);
    } else if (after) {
        adopt(NODE_OF(after), LEFT, node);
    } else {
        node->red = false;
        tree->root = node;
        return;
    }
    fix_double_red(tree, node);
}

/* Paths through this side of `parent` have one black node too few. */
FERMATA_SAFE static void fix_missing_black(struct fermata_rbtree *tree, node_t *parent, int side)
{
    for (;;) {
        node_t *sibling = parent->child[!side];

        if (sibling->red) {
            rotate(tree, parent, side)->red = false;
            parent->red = true;
            sibling = parent->child[!side];
        }
        if (is_red(sibling->child[!side])) {
            sibling->child[!side]->red = false;
            break;
        }
        if (is_red(sibling->child[side])) {
            rotate(tree, sibling, !side);
            break;
        }
        sibling->red = true;
        if (parent->red || !parent->parent) {
            paint(parent, false);
            return;
        }
        side = side_of(parent->parent, parent);
        parent = parent->parent;
    }
    paint(rotate(tree, parent, side), parent->red);
    paint(parent, false);
}

FERMATA_SAFE void fermata_rbtree_detach(struct fermata_rbtree *tree, node_t *node)
{
    /* The node whose place disappears. It has at most one child. */
    node_t *leaver = node->child[LEFT] && node->child[RIGHT] ? NODE_OF(node->entry.next) : node;
    node_t *orphan = leaver->child[LEFT] ? leaver->child[LEFT] : leaver->child[RIGHT];
    node_t *parent = leaver->parent;
    int side = parent ? side_of(parent, leaver) : LEFT;
    bool was_black = !leaver->red;

    replace(tree, leaver, orphan);
    if (leaver != node) {
        /* The successor itself moves up, not its key: a prefix may be holding either node. */
        adopt(leaver, LEFT, node->child[LEFT]);
        adopt(leaver, RIGHT, node->child[RIGHT]);
        paint(leaver, node->red);
        replace(tree, node, leaver);
        if (parent == node)
            parent = leaver;
    }
    if (orphan)
        orphan->red = false; /* an only child is red, and its parent was black */
    else if (was_black && parent)
        fix_missing_black(tree, parent, side);
}
