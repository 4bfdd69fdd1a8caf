#include "cop/chain.h"

#include <stdlib.h>

FERMATA_PURE void fermata_chain_init(struct fermata_chain *chain, fermata_compare compare,
                                     enum fermata_form form)
{
    *chain = (struct fermata_chain){compare, form, {0}};
}

FERMATA_PURE void fermata_entry_init(struct fermata_entry *entry, const void *key, void *value,
                                     struct fermata_entry *next)
{
    *entry = (struct fermata_entry){key, WITH_MARK(next), value};
}

/*
 * The mark must go through a barrier, and the optimiser must not see its context: it drops the
 * barrier on memory that it knows to be fresh, and the whole store if free() follows.
 */
FERMATA_SAFE __attribute__((noipa)) static void set_live(struct fermata_entry *entry, bool live)
{
    entry->next = live ? WITHOUT_MARK(entry->next) : WITH_MARK(entry->next);
}

FERMATA_SAFE void fermata_chain_link(struct fermata_entry *before, struct fermata_entry *entry)
{
    set_live(entry, true);
    before->next = entry;
}

FERMATA_SAFE void fermata_chain_unlink(struct fermata_entry *before, struct fermata_entry *entry)
{
    before->next = entry->next;
    set_live(entry, false);
}

FERMATA_SAFE void fermata_chain_clear(struct fermata_chain *chain, size_t offset)
{
    struct fermata_entry *entry = chain->head.next;

    if (entry)
        chain->head.next = NULL;
    while (entry) {
        struct fermata_entry *next = entry->next;

        set_live(entry, false);
        free((char *)entry - offset);
        entry = next;
    }
}

FERMATA_SAFE size_t fermata_chain_size(const struct fermata_chain *chain)
{
    size_t size = 0;

    for (const struct fermata_entry *entry = chain->head.next; entry; entry = entry->next)
        size++;
    return size;
}

FERMATA_SAFE size_t fermata_chain_visit(const struct fermata_chain *chain,
                                        const struct fermata_entry *entry, const void *high,
                                        fermata_visitor visit, void *context)
{
    size_t visited = 0;

    for (; fermata_entry_order(chain, entry, high) <= 0; entry = entry->next) {
        visited++;
        if (!visit(fermata_entry_key(entry), entry->value, context))
            break;
    }
    return visited;
}

FERMATA_PURE const void *fermata_entry_key(const struct fermata_entry *entry)
{
    return entry->key;
}

FERMATA_SAFE void *fermata_entry_value(const struct fermata_entry *entry)
{
    __transaction_atomic {
        return entry->value;
    }
}

FERMATA_SAFE const struct fermata_entry *fermata_entry_next(const struct fermata_entry *entry)
{
    __transaction_atomic {
        return entry->next;
    }
}
