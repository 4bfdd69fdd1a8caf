/* A list or a tree, so that one test serves both. */
#ifndef TESTS_EITHER_MAP_H
#define TESTS_EITHER_MAP_H

#include <fermata/list.h>
#include <fermata/rbtree.h>

struct map {
    struct fermata_list *list;
    struct fermata_rbtree *tree;
};

#define MAP(map, operation, ...)                                        \
    ((map).tree ? fermata_rbtree_##operation((map).tree, ##__VA_ARGS__) \
                : fermata_list_##operation((map).list, ##__VA_ARGS__))

static inline struct map create_map(bool tree, fermata_compare compare, enum fermata_form form)
{
    if (tree)
        return (struct map){.tree = fermata_rbtree_create(compare, form)};
    return (struct map){.list = fermata_list_create(compare, form)};
}

#endif
