#include "cop/rbtree_shape.h"

struct audit {
    const struct fermata_chain *chain;
    const struct fermata_entry *previous; /* in key order */
    const char *fault;
};

FERMATA_SAFE static int complain(struct audit *audit, const char *fault)
{
    if (!audit->fault)
        audit->fault = fault;
    return 0;
}

/* Returns the number of black nodes on each path down. */
/* NOLINTNEXTLINE(misc-no-recursion): as deep as the tree, once the parent links are right */
FERMATA_SAFE static int check_subtree(struct audit *audit, const struct fermata_node *node,
                                      const struct fermata_node *parent)
{
    if (!node)
        return 0;
    if (node->parent != parent)
        return complain(audit, "a node does not point back to its parent");
    if (node->red && (!parent || parent->red))
        return complain(audit, "a red node is the root or has a red parent");

    int left = check_subtree(audit, node->child[LEFT], node);
    if (audit->previous->next != &node->entry || IS_DEAD(node->entry.next))
        return complain(audit, "the chain of live entries differs from the index");
    if (audit->previous != &audit->chain->head &&
        fermata_entry_order(audit->chain, audit->previous, node->entry.key) >= 0)
        return complain(audit, "keys are out of order");
    audit->previous = &node->entry;
    if (check_subtree(audit, node->child[RIGHT], node) != left)
        return complain(audit, "two paths have different numbers of black nodes");
    return left + !node->red;
}

FERMATA_SAFE __attribute__((noinline)) static const char *check(const struct fermata_rbtree *tree)
{
    struct audit audit = {&tree->chain, &tree->chain.head, NULL};

    check_subtree(&audit, tree->root, NULL);
    if (audit.previous->next)
        complain(&audit, "the chain goes on past the last node of the index");
    return audit.fault;
}

FERMATA_SAFE const char *fermata_rbtree_check(const struct fermata_rbtree *tree)
{
    __transaction_atomic {
        return check(tree);
    }
}
