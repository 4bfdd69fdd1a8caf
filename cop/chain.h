/*
 * A sorted chain of entries. The list is one; the tree is one with an index on top.
 *
 * That gives both the same verification. Every search asks for the key's predecessor, and whatever
 * a prefix saw on its way, its answer p is right if
 *
 *     p is live,  p.key < key,  and p.next is null or p.next.key >= key.
 *
 * Keys never change or move between entries, so they are read without barriers, and the prefix's
 * own comparison settles the second condition. The live mark is a bit of p.next. So one
 * transactional read remains, for present and absent keys alike, and only a change right next to
 * the key conflicts with it.
 */
#ifndef FERMATA_COP_CHAIN_H
#define FERMATA_COP_CHAIN_H

#pragma GCC visibility push(default)
#include <fermata/cop.h>
#include <fermata/list.h>
#include <fermata/rbtree.h>
#pragma GCC visibility pop

/* Three words, which with malloc's own make half a cache line. */
struct fermata_entry {
    const void *key;
    struct fermata_entry *next; /* plus DEAD unless the entry is live; a prefix can still walk on */
    void *value;
};

enum {
    DEAD = 1
};

#define IS_DEAD(next) ((uintptr_t)(next)&DEAD)
#define WITH_MARK(next) ((struct fermata_entry *)((uintptr_t)(next) | DEAD))
#define WITHOUT_MARK(next) ((struct fermata_entry *)((uintptr_t)(next) & ~(uintptr_t)DEAD))

struct fermata_chain {
    fermata_compare compare;
    enum fermata_form form;
    struct fermata_entry head; /* always live, and below every key */
};

/*
 * These two fill new memory with pure stores. A rollback does not undo those, so a prefix that has
 * reached the memory never finds it uninitialised. The entry is not live yet.
 */
FERMATA_PURE void fermata_chain_init(struct fermata_chain *chain, fermata_compare compare,
                                     enum fermata_form form);
FERMATA_PURE void fermata_entry_init(struct fermata_entry *entry, const void *key, void *value,
                                     struct fermata_entry *next);

/* Links an entry that was initialised with `before->next` as its successor. */
FERMATA_SAFE void fermata_chain_link(struct fermata_entry *before, struct fermata_entry *entry);

/* Unlinks the entry after `before`, which the caller then frees. */
FERMATA_SAFE void fermata_chain_unlink(struct fermata_entry *before, struct fermata_entry *entry);

/* Frees every entry. Each lies `offset` bytes into its block. */
FERMATA_SAFE void fermata_chain_clear(struct fermata_chain *chain, size_t offset);

FERMATA_SAFE size_t fermata_chain_size(const struct fermata_chain *chain);

/* Visits from `entry`, which may be null, up to and including `high`. */
FERMATA_SAFE size_t fermata_chain_visit(const struct fermata_chain *chain,
                                        const struct fermata_entry *entry, const void *high,
                                        fermata_visitor visit, void *context);

#define FERMATA_INLINE static inline __attribute__((always_inline))

FERMATA_INLINE long fermata_order(fermata_compare compare, const void *left, const void *right)
{
    if (compare)
        return compare(left, right);
    return ((intptr_t)left > (intptr_t)right) - ((intptr_t)left < (intptr_t)right);
}

/* As fermata_order() < 0, in the form that compiles to one instruction for integers. */
FERMATA_INLINE bool fermata_is_below(fermata_compare compare, const void *left, const void *right)
{
    return compare ? compare(left, right) < 0 : (intptr_t)left < (intptr_t)right;
}

/* What never changes is read by pure functions, so that it cannot cause a conflict. */
FERMATA_PURE static inline fermata_compare fermata_chain_compare(const struct fermata_chain *chain)
{
    return chain->compare;
}

FERMATA_PURE static inline bool fermata_chain_is_plain(const struct fermata_chain *chain)
{
    return chain->form == FERMATA_FORM_PLAIN;
}

/* Compares an entry's key with `key`. A null entry is above every key. */
FERMATA_PURE static inline long fermata_entry_order(const struct fermata_chain *chain,
                                                    const struct fermata_entry *entry,
                                                    const void *key)
{
    return entry ? fermata_order(chain->compare, entry->key, key) : 1;
}

/* The verification. `before` is null if the prefix gave up, and otherwise below `key`. */
FERMATA_INLINE bool fermata_is_predecessor(const struct fermata_chain *chain,
                                           const struct fermata_entry *before, const void *key)
{
    return before && !IS_DEAD(before->next) && fermata_entry_order(chain, before->next, key) >= 0;
}

/* The entry after `before` if it has this key, and otherwise null. */
FERMATA_INLINE struct fermata_entry *fermata_match(const struct fermata_chain *chain,
                                                   const struct fermata_entry *before,
                                                   const void *key)
{
    struct fermata_entry *entry = before->next;

    return fermata_entry_order(chain, entry, key) == 0 ? entry : NULL;
}

FERMATA_INLINE struct fermata_lookup fermata_lookup_of(const struct fermata_entry *entry)
{
    return (struct fermata_lookup){entry ? entry->value : NULL, entry != NULL};
}

#endif
