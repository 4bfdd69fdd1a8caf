/*
 * A red-black tree. Searches take O(log n) steps and, in COP form, O(1) transactional reads.
 * <fermata/map.h> has the rules that it shares with the list.
 */
#ifndef FERMATA_RBTREE_H
#define FERMATA_RBTREE_H

#include <fermata/map.h>

#ifdef __cplusplus
extern "C" {
#endif

struct fermata_rbtree;

/* An empty tree, or null if memory has run out. */
FERMATA_SAFE struct fermata_rbtree *fermata_rbtree_create(fermata_compare compare,
                                                          enum fermata_form form);

/* Frees the tree, which may be null, but not its keys or values. No later call may use it. */
FERMATA_SAFE void fermata_rbtree_destroy(struct fermata_rbtree *tree);

/* Adds the key unless it is present. */
FERMATA_SAFE enum fermata_insertion fermata_rbtree_insert(struct fermata_rbtree *tree,
                                                          const void *key, void *value);

/* Sets the key's value, adding the key if it is absent. The result says which it was. */
FERMATA_SAFE enum fermata_insertion fermata_rbtree_update(struct fermata_rbtree *tree,
                                                          const void *key, void *value);

/* Removes the key if it is present, and returns the value that it had. */
FERMATA_SAFE struct fermata_lookup fermata_rbtree_remove(struct fermata_rbtree *tree,
                                                         const void *key);

FERMATA_SAFE struct fermata_lookup fermata_rbtree_find(const struct fermata_rbtree *tree,
                                                       const void *key);
FERMATA_SAFE bool fermata_rbtree_contains(const struct fermata_rbtree *tree, const void *key);

/* Counts the entries, in O(n): a stored count would make all updates conflict. */
FERMATA_SAFE size_t fermata_rbtree_size(const struct fermata_rbtree *tree);

FERMATA_SAFE void fermata_rbtree_clear(struct fermata_rbtree *tree);

/* The entry with the least key, or null if the tree is empty. */
FERMATA_SAFE const struct fermata_entry *fermata_rbtree_first(const struct fermata_rbtree *tree);

/* The first entry whose key is not below `key`, or null. */
FERMATA_SAFE const struct fermata_entry *
fermata_rbtree_lower_bound(const struct fermata_rbtree *tree, const void *key);

/* Visits the keys from `low` to `high`, both included, in order. Returns how many it visited. */
FERMATA_SAFE size_t fermata_rbtree_visit_range(const struct fermata_rbtree *tree, const void *low,
                                               const void *high, fermata_visitor visit,
                                               void *context);

/* Checks every invariant, in O(n). Returns null, or a description of the first that is broken. */
FERMATA_SAFE const char *fermata_rbtree_check(const struct fermata_rbtree *tree);

#ifdef __cplusplus
}
#endif

#endif
