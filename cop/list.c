#include "cop/chain.h"

#include <stdlib.h>

/* Every link ever stored leads to a later key, so a prefix ends anyway unless memory is corrupt. */
enum {
    MOST_STEPS = 1 << 24
};

enum when_present {
    KEEP,
    REPLACE,
    DUPLICATE,
};

struct fermata_list {
    struct fermata_chain chain;
};

FERMATA_INLINE struct fermata_entry *walk(struct fermata_entry *before, fermata_compare compare,
                                          const void *key)
{
    for (unsigned steps = MOST_STEPS; steps > 0; steps--) {
        struct fermata_entry *next = FERMATA_PEEK(before->next);

        /* The empty asm keeps this a branch, which adds nothing to the latency of a step. */
        if (__builtin_expect(IS_DEAD(next), 0)) {
            __asm__("" : "+r"(next));
            next = WITHOUT_MARK(next);
        }
        if (!next || !fermata_is_below(compare, next->key, key))
            return before;
        before = next;
    }
    return NULL;
}

FERMATA_PURE static struct fermata_entry *prefix(struct fermata_chain *chain, const void *key)
{
    return chain->compare ? walk(&chain->head, chain->compare, key) : walk(&chain->head, NULL, key);
}

FERMATA_SAFE static struct fermata_entry *search(struct fermata_chain *chain, const void *key)
{
    fermata_compare compare = fermata_chain_compare(chain);
    struct fermata_entry *before = &chain->head;

    for (struct fermata_entry *next;
         (next = before->next) && fermata_is_below(compare, next->key, key);)
        before = next;
    return before;
}

/* The last entry below the key, or the head. */
FERMATA_SAFE static struct fermata_entry *predecessor(const struct fermata_list *list,
                                                      const void *key)
{
    struct fermata_chain *chain = (struct fermata_chain *)&list->chain;
    struct fermata_entry *before = NULL;

    if (fermata_chain_is_plain(chain))
        return search(chain, key);
    FERMATA_COP(before = prefix(chain, key), fermata_is_predecessor(chain, before, key),
                before = search(chain, key));
    return before;
}

FERMATA_SAFE static enum fermata_insertion put(struct fermata_list *list, const void *key,
                                               void *value, enum when_present when_present)
{
    struct fermata_entry *before = predecessor(list, key);
    struct fermata_entry *entry = fermata_match(&list->chain, before, key);

    if (entry && when_present != DUPLICATE) {
        if (when_present == REPLACE)
            entry->value = value;
        return FERMATA_ALREADY_PRESENT;
    }
    entry = malloc(sizeof *entry);
    if (!entry)
        return FERMATA_OUT_OF_MEMORY;
    fermata_entry_init(entry, key, value, before->next);
    fermata_chain_link(before, entry);
    return FERMATA_INSERTED;
}

FERMATA_SAFE static struct fermata_lookup take(struct fermata_list *list, const void *key)
{
    struct fermata_entry *before = predecessor(list, key);
    struct fermata_entry *entry = fermata_match(&list->chain, before, key);
    struct fermata_lookup lookup = fermata_lookup_of(entry);

    if (entry) {
        fermata_chain_unlink(before, entry);
        free(entry);
    }
    return lookup;
}

FERMATA_SAFE static const struct fermata_entry *locate(const struct fermata_list *list,
                                                       const void *key)
{
    return fermata_match(&list->chain, predecessor(list, key), key);
}

FERMATA_SAFE struct fermata_list *fermata_list_create(fermata_compare compare,
                                                      enum fermata_form form)
{
    struct fermata_list *list = malloc(sizeof *list);

    if (list)
        fermata_chain_init(&list->chain, compare, form);
    return list;
}

FERMATA_SAFE void fermata_list_destroy(struct fermata_list *list)
{
    if (list)
        fermata_list_clear(list);
    free(list);
}

FERMATA_SAFE enum fermata_insertion fermata_list_insert(struct fermata_list *list, const void *key,
                                                        void *value)
{
    __transaction_atomic {
        return put(list, key, value, KEEP);
    }
}

FERMATA_SAFE enum fermata_insertion fermata_list_insert_duplicate(struct fermata_list *list,
                                                                  const void *key, void *value)
{
    __transaction_atomic {
        return put(list, key, value, DUPLICATE);
    }
}

FERMATA_SAFE enum fermata_insertion fermata_list_update(struct fermata_list *list, const void *key,
                                                        void *value)
{
    __transaction_atomic {
        return put(list, key, value, REPLACE);
    }
}

FERMATA_SAFE struct fermata_lookup fermata_list_remove(struct fermata_list *list, const void *key)
{
    struct fermata_lookup lookup;

    __transaction_atomic {
        lookup = take(list, key);
    }
    return lookup;
}

FERMATA_SAFE struct fermata_lookup fermata_list_find(const struct fermata_list *list,
                                                     const void *key)
{
    struct fermata_lookup lookup;

    __transaction_atomic {
        lookup = fermata_lookup_of(locate(list, key));
    }
    return lookup;
}

FERMATA_SAFE bool fermata_list_contains(const struct fermata_list *list, const void *key)
{
    __transaction_atomic {
        return locate(list, key) != NULL;
    }
}

FERMATA_SAFE size_t fermata_list_size(const struct fermata_list *list)
{
    __transaction_atomic {
        return fermata_chain_size(&list->chain);
    }
}

FERMATA_SAFE void fermata_list_clear(struct fermata_list *list)
{
    __transaction_atomic {
        fermata_chain_clear(&list->chain, 0);
    }
}

FERMATA_SAFE const struct fermata_entry *fermata_list_first(const struct fermata_list *list)
{
    return fermata_entry_next(&list->chain.head);
}

FERMATA_SAFE const struct fermata_entry *fermata_list_lower_bound(const struct fermata_list *list,
                                                                  const void *key)
{
    __transaction_atomic {
        return predecessor(list, key)->next;
    }
}

FERMATA_SAFE size_t fermata_list_visit_range(const struct fermata_list *list, const void *low,
                                             const void *high, fermata_visitor visit, void *context)
{
    __transaction_atomic {
        return fermata_chain_visit(&list->chain, predecessor(list, low)->next, high, visit,
                                   context);
    }
}
