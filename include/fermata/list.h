/*
 * A sorted linked list. Searches take O(n) steps and, in COP form, O(1) transactional reads.
 * <fermata/map.h> has the rules that it shares with the tree.
 */
#ifndef FERMATA_LIST_H
#define FERMATA_LIST_H

#include <fermata/map.h>

#ifdef __cplusplus
extern "C" {
#endif

struct fermata_list;

/* An empty list, or null if memory has run out. */
FERMATA_SAFE struct fermata_list *fermata_list_create(fermata_compare compare,
                                                      enum fermata_form form);

/* Frees the list, which may be null, but not its keys or values. No later call may use it. */
FERMATA_SAFE void fermata_list_destroy(struct fermata_list *list);

/* Adds the key unless it is present. */
FERMATA_SAFE enum fermata_insertion fermata_list_insert(struct fermata_list *list, const void *key,
                                                        void *value);

/* Inserts even if the key is present, before its equals. Other calls act on the first of those. */
FERMATA_SAFE enum fermata_insertion fermata_list_insert_duplicate(struct fermata_list *list,
                                                                  const void *key, void *value);

/* Sets the key's value, adding the key if it is absent. The result says which it was. */
FERMATA_SAFE enum fermata_insertion fermata_list_update(struct fermata_list *list, const void *key,
                                                        void *value);

/* Removes the key if it is present, and returns the value that it had. */
FERMATA_SAFE struct fermata_lookup fermata_list_remove(struct fermata_list *list, const void *key);

FERMATA_SAFE struct fermata_lookup fermata_list_find(const struct fermata_list *list,
                                                     const void *key);
FERMATA_SAFE bool fermata_list_contains(const struct fermata_list *list, const void *key);

/* Counts the entries, in O(n): a stored count would make all updates conflict. */
FERMATA_SAFE size_t fermata_list_size(const struct fermata_list *list);

FERMATA_SAFE void fermata_list_clear(struct fermata_list *list);

/* The entry with the least key, or null if the list is empty. */
FERMATA_SAFE const struct fermata_entry *fermata_list_first(const struct fermata_list *list);

/* The first entry whose key is not below `key`, or null. */
FERMATA_SAFE const struct fermata_entry *fermata_list_lower_bound(const struct fermata_list *list,
                                                                  const void *key);

/* Visits the keys from `low` to `high`, both included, in order. Returns how many it visited. */
FERMATA_SAFE size_t fermata_list_visit_range(const struct fermata_list *list, const void *low,
                                             const void *high, fermata_visitor visit,
                                             void *context);

#ifdef __cplusplus
}
#endif

#endif
