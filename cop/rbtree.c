/*
 * The searches and the interface of the red-black tree.
 *
 * A prefix that meets half a rotation may take a wrong turn or go round in a circle. It is cut off
 * at a depth that no tree reaches, and its answer is checked against the chain, never the index.
 */
#include "cop/rbtree_shape.h"

#include <stdlib.h>

enum {
    MOST_STEPS = 128
};

enum goal {
    PREDECESSOR, /* the last entry below the key, or the head */
    FLOOR,       /* the entry with the key if there is one, and otherwise its predecessor */
};

FERMATA_INLINE struct fermata_entry *descend(struct fermata_rbtree *tree, fermata_compare compare,
                                             const void *key, enum goal goal)
{
    struct fermata_entry *below = &tree->chain.head;
    struct fermata_node *node = FERMATA_PEEK(tree->root);

    for (unsigned steps = MOST_STEPS; node; steps--) {
        long order = fermata_order(compare, node->entry.key, key);

        if (steps == 0)
            return NULL;
        if (order == 0 && goal == FLOOR)
            return &node->entry;
        below = order < 0 ? &node->entry : below;
        node = FERMATA_PEEK(node->child[order < 0]);
    }
    return below;
}

FERMATA_PURE static struct fermata_entry *prefix(struct fermata_rbtree *tree, const void *key,
                                                 enum goal goal)
{
    fermata_compare compare = tree->chain.compare;

    return compare ? descend(tree, compare, key, goal) : descend(tree, NULL, key, goal);
}

FERMATA_SAFE static struct fermata_entry *search(struct fermata_rbtree *tree, const void *key,
                                                 enum goal goal)
{
    fermata_compare compare = fermata_chain_compare(&tree->chain);
    struct fermata_entry *below = &tree->chain.head;

    for (struct fermata_node *node = tree->root; node;) {
        long order = fermata_order(compare, node->entry.key, key);

        if (order == 0 && goal == FLOOR)
            return &node->entry;
        below = order < 0 ? &node->entry : below;
        node = node->child[order < 0];
    }
    return below;
}

FERMATA_INLINE bool has_key(const struct fermata_rbtree *tree, const struct fermata_entry *entry,
                            const void *key)
{
    return entry != &tree->chain.head && fermata_entry_order(&tree->chain, entry, key) == 0;
}

FERMATA_INLINE bool verify(const struct fermata_rbtree *tree, const struct fermata_entry *entry,
                           const void *key, enum goal goal)
{
    if (goal == PREDECESSOR)
        return fermata_is_predecessor(&tree->chain, entry, key);
    if (!entry || IS_DEAD(entry->next))
        return false;
    return has_key(tree, entry, key) || fermata_entry_order(&tree->chain, entry->next, key) > 0;
}

FERMATA_SAFE static struct fermata_entry *seek(const struct fermata_rbtree *constant,
                                               const void *key, enum goal goal)
{
    struct fermata_rbtree *tree = (struct fermata_rbtree *)constant;
    struct fermata_entry *entry = NULL;

    if (fermata_chain_is_plain(&tree->chain))
        return search(tree, key, goal);
    FERMATA_COP(entry = prefix(tree, key, goal), verify(tree, entry, key, goal),
                entry = search(tree, key, goal));
    return entry;
}

FERMATA_SAFE static const struct fermata_entry *locate(const struct fermata_rbtree *tree,
                                                       const void *key)
{
    const struct fermata_entry *entry = seek(tree, key, FLOOR);

    return has_key(tree, entry, key) ? entry : NULL;
}

FERMATA_PURE static void init_node(struct fermata_node *node, const void *key, void *value,
                                   struct fermata_entry *next)
{
    *node = (struct fermata_node){.red = true};
    fermata_entry_init(&node->entry, key, value, next);
}

FERMATA_SAFE static enum fermata_insertion put(struct fermata_rbtree *tree, const void *key,
                                               void *value, bool replace)
{
    struct fermata_entry *entry = seek(tree, key, FLOOR);

    if (has_key(tree, entry, key)) {
        if (replace)
            entry->value = value;
        return FERMATA_ALREADY_PRESENT;
    }

    struct fermata_node *node = malloc(sizeof *node);
    if (!node)
        return FERMATA_OUT_OF_MEMORY;
    init_node(node, key, value, entry->next);
    fermata_chain_link(entry, &node->entry);
    fermata_rbtree_attach(tree, entry, node);
    return FERMATA_INSERTED;
}

FERMATA_SAFE static struct fermata_lookup take(struct fermata_rbtree *tree, const void *key)
{
    struct fermata_entry *before = seek(tree, key, PREDECESSOR);
    struct fermata_entry *entry = fermata_match(&tree->chain, before, key);
    struct fermata_lookup lookup = fermata_lookup_of(entry);

    if (entry) {
        fermata_rbtree_detach(tree, NODE_OF(entry));
        fermata_chain_unlink(before, entry);
        free(NODE_OF(entry));
    }
    return lookup;
}

FERMATA_PURE static void init_tree(struct fermata_rbtree *tree, fermata_compare compare,
                                   enum fermata_form form)
{
    tree->root = NULL;
    fermata_chain_init(&tree->chain, compare, form);
}

FERMATA_SAFE struct fermata_rbtree *fermata_rbtree_create(fermata_compare compare,
                                                          enum fermata_form form)
{
    struct fermata_rbtree *tree = malloc(sizeof *tree);

    if (tree)
        init_tree(tree, compare, form);
    return tree;
}

FERMATA_SAFE void fermata_rbtree_destroy(struct fermata_rbtree *tree)
{
    if (tree)
        fermata_rbtree_clear(tree);
    free(tree);
}

FERMATA_SAFE enum fermata_insertion fermata_rbtree_insert(struct fermata_rbtree *tree,
                                                          const void *key, void *value)
{
    __transaction_atomic {
        return put(tree, key, value, false);
    }
}

FERMATA_SAFE enum fermata_insertion fermata_rbtree_update(struct fermata_rbtree *tree,
                                                          const void *key, void *value)
{
    __transaction_atomic {
        return put(tree, key, value, true);
    }
}

FERMATA_SAFE struct fermata_lookup fermata_rbtree_remove(struct fermata_rbtree *tree,
                                                         const void *key)
{
    struct fermata_lookup lookup;

    __transaction_atomic {
        lookup = take(tree, key);
    }
    return lookup;
}

FERMATA_SAFE struct fermata_lookup fermata_rbtree_find(const struct fermata_rbtree *tree,
                                                       const void *key)
{
    struct fermata_lookup lookup;

    __transaction_atomic {
        lookup = fermata_lookup_of(locate(tree, key));
    }
    return lookup;
}

FERMATA_SAFE bool fermata_rbtree_contains(const struct fermata_rbtree *tree, const void *key)
{
    __transaction_atomic {
        return locate(tree, key) != NULL;
    }
}

FERMATA_SAFE size_t fermata_rbtree_size(const struct fermata_rbtree *tree)
{
    __transaction_atomic {
        return fermata_chain_size(&tree->chain);
    }
}

FERMATA_SAFE void fermata_rbtree_clear(struct fermata_rbtree *tree)
{
    __transaction_atomic {
        if (tree->root)
            tree->root = NULL;
        fermata_chain_clear(&tree->chain, offsetof(struct fermata_node, entry));
    }
}

FERMATA_SAFE const struct fermata_entry *fermata_rbtree_first(const struct fermata_rbtree *tree)
{
    return fermata_entry_next(&tree->chain.head);
}

FERMATA_SAFE const struct fermata_entry *
fermata_rbtree_lower_bound(const struct fermata_rbtree *tree, const void *key)
{
    __transaction_atomic {
        return seek(tree, key, PREDECESSOR)->next;
    }
}

FERMATA_SAFE size_t fermata_rbtree_visit_range(const struct fermata_rbtree *tree, const void *low,
                                               const void *high, fermata_visitor visit,
                                               void *context)
{
    __transaction_atomic {
        return fermata_chain_visit(&tree->chain, seek(tree, low, PREDECESSOR)->next, high, visit,
                                   context);
    }
}
