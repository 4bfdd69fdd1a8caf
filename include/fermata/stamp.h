/*
 * libfermata-cop under the names and signatures of STAMP's list.h and rbtree.h. Include this in
 * place of both. The plain, P and TM forms of a call are one function here, which is atomic by
 * itself and may be part of a transaction.
 *
 * As in STAMP, a list admits equal elements unless LIST_NO_DUPLICATES is defined. Define
 * FERMATA_STAMP_FORM as FERMATA_FORM_PLAIN to get structures without COP.
 *
 * What differs: list_t and rbtree_t are opaque, list_getSize() takes O(n), and comparators run
 * uninstrumented, under the rules in <fermata/map.h>.
 */
#ifndef FERMATA_STAMP_H
#define FERMATA_STAMP_H

#include <fermata/list.h>
#include <fermata/rbtree.h>

#include <stdio.h>

#ifndef FERMATA_STAMP_FORM
#define FERMATA_STAMP_FORM FERMATA_FORM_COP
#endif

/* The guard of STAMP's types.h, which may come before or after this header. */
#ifndef TYPES_H
#define TYPES_H 1
typedef unsigned long ulong_t;
enum {
    FALSE = 0,
    TRUE = 1
};
typedef long bool_t;
#endif

typedef struct fermata_list list_t;
typedef struct fermata_rbtree rbtree_t;

/* The entry last returned, or null before the first. */
typedef const struct fermata_entry *list_iter_t;

FERMATA_SAFE static inline list_t *list_alloc(long (*compare)(const void *, const void *))
{
    return fermata_list_create((fermata_compare)compare, FERMATA_STAMP_FORM);
}

FERMATA_SAFE static inline void list_free(list_t *list)
{
    fermata_list_destroy(list);
}

FERMATA_SAFE static inline void list_clear(list_t *list)
{
    fermata_list_clear(list);
}

FERMATA_SAFE static inline bool_t list_isEmpty(list_t *list)
{
    return fermata_list_first(list) == NULL;
}

FERMATA_SAFE static inline long list_getSize(list_t *list)
{
    return (long)fermata_list_size(list);
}

/* The stored element that equals `data`, or null. */
FERMATA_SAFE static inline void *list_find(list_t *list, void *data)
{
    return fermata_list_find(list, data).value;
}

FERMATA_SAFE static inline bool_t list_insert(list_t *list, void *data)
{
#ifdef LIST_NO_DUPLICATES
    return fermata_list_insert(list, data, data) == FERMATA_INSERTED;
#else
    return fermata_list_insert_duplicate(list, data, data) == FERMATA_INSERTED;
#endif
}

FERMATA_SAFE static inline bool_t list_remove(list_t *list, void *data)
{
    return fermata_list_remove(list, data).found;
}

FERMATA_SAFE static inline void list_iter_reset(list_iter_t *iterator, list_t *list)
{
    (void)list;
    *iterator = NULL;
}

FERMATA_SAFE static inline list_iter_t fermata_stamp_after(list_iter_t entry, list_t *list)
{
    return entry ? fermata_entry_next(entry) : fermata_list_first(list);
}

FERMATA_SAFE static inline bool_t list_iter_hasNext(list_iter_t *iterator, list_t *list)
{
    return fermata_stamp_after(*iterator, list) != NULL;
}

FERMATA_SAFE static inline void *list_iter_next(list_iter_t *iterator, list_t *list)
{
    *iterator = fermata_stamp_after(*iterator, list);
    return (void *)fermata_entry_key(*iterator);
}

FERMATA_SAFE static inline rbtree_t *rbtree_alloc(long (*compare)(const void *, const void *))
{
    return fermata_rbtree_create((fermata_compare)compare, FERMATA_STAMP_FORM);
}

FERMATA_SAFE static inline void rbtree_free(rbtree_t *tree)
{
    fermata_rbtree_destroy(tree);
}

FERMATA_SAFE static inline bool_t rbtree_insert(rbtree_t *tree, void *key, void *value)
{
    return fermata_rbtree_insert(tree, key, value) == FERMATA_INSERTED;
}

FERMATA_SAFE static inline bool_t rbtree_delete(rbtree_t *tree, void *key)
{
    return fermata_rbtree_remove(tree, key).found;
}

/* True if the key was present. Otherwise it is inserted. */
FERMATA_SAFE static inline bool_t rbtree_update(rbtree_t *tree, void *key, void *value)
{
    return fermata_rbtree_update(tree, key, value) == FERMATA_ALREADY_PRESENT;
}

FERMATA_SAFE static inline void *rbtree_get(rbtree_t *tree, void *key)
{
    return fermata_rbtree_find(tree, key).value;
}

FERMATA_SAFE static inline bool_t rbtree_contains(rbtree_t *tree, void *key)
{
    return fermata_rbtree_contains(tree, key);
}

/* Positive if the tree is sound. Otherwise prints why not, if `verbose`, and is negative. */
static inline long rbtree_verify(rbtree_t *tree, long verbose)
{
    const char *fault = fermata_rbtree_check(tree);

    if (fault && verbose)
        printf("rbtree_verify: %s\n", fault);
    return fault ? -1 : 1;
}

#define Plist_alloc list_alloc
#define Plist_free list_free
#define Plist_insert list_insert
#define Plist_remove list_remove
#define Plist_clear list_clear

#define TMlist_alloc list_alloc
#define TMlist_free list_free
#define TMlist_isEmpty list_isEmpty
#define TMlist_getSize list_getSize
#define TMlist_find list_find
#define TMlist_insert list_insert
#define TMlist_remove list_remove
#define TMlist_iter_reset list_iter_reset
#define TMlist_iter_hasNext list_iter_hasNext
#define TMlist_iter_next list_iter_next

#define TMrbtree_alloc rbtree_alloc
#define TMrbtree_free rbtree_free
#define TMrbtree_insert rbtree_insert
#define TMrbtree_delete rbtree_delete
#define TMrbtree_update rbtree_update
#define TMrbtree_get rbtree_get
#define TMrbtree_contains rbtree_contains

#define PLIST_ALLOC(compare) list_alloc(compare)
#define PLIST_FREE(list) list_free(list)
#define PLIST_GETSIZE(list) list_getSize(list)
#define PLIST_INSERT(list, data) list_insert(list, data)
#define PLIST_REMOVE(list, data) list_remove(list, data)
#define PLIST_CLEAR(list) list_clear(list)

#define TMLIST_ALLOC(compare) list_alloc(compare)
#define TMLIST_FREE(list) list_free(list)
#define TMLIST_ISEMPTY(list) list_isEmpty(list)
#define TMLIST_GETSIZE(list) list_getSize(list)
#define TMLIST_FIND(list, data) list_find(list, data)
#define TMLIST_INSERT(list, data) list_insert(list, data)
#define TMLIST_REMOVE(list, data) list_remove(list, data)
#define TMLIST_ITER_RESET(iterator, list) list_iter_reset(iterator, list)
#define TMLIST_ITER_HASNEXT(iterator, list) list_iter_hasNext(iterator, list)
#define TMLIST_ITER_NEXT(iterator, list) list_iter_next(iterator, list)

/* With a comparator, or with no argument for integer keys. */
#define TMRBTREE_ALLOC(...) rbtree_alloc(FERMATA_STAMP_FIRST(__VA_OPT__(__VA_ARGS__, ) NULL, 0))
#define FERMATA_STAMP_FIRST(...) FERMATA_STAMP_FIRST_OF(__VA_ARGS__)
#define FERMATA_STAMP_FIRST_OF(first, ...) first
#define TMRBTREE_FREE(tree) rbtree_free(tree)
#define TMRBTREE_INSERT(tree, key, value) rbtree_insert(tree, (void *)(key), (void *)(value))
#define TMRBTREE_DELETE(tree, key) rbtree_delete(tree, (void *)(key))
#define TMRBTREE_UPDATE(tree, key, value) rbtree_update(tree, (void *)(key), (void *)(value))
#define TMRBTREE_GET(tree, key) rbtree_get(tree, (void *)(key))
#define TMRBTREE_CONTAINS(tree, key) rbtree_contains(tree, (void *)(key))

#endif
