/* <fermata/stamp.h>, used as a STAMP application would. */
#include "tests/support/guarded_heap.h"

#include <fermata/stamp.h>

static struct item {
    long id;
} items[] = {{3}, {1}, {2}, {2}};

static long compare_items(const void *left, const void *right)
{
    return ((const struct item *)left)->id - ((const struct item *)right)->id;
}

SAFE static long digits_of(list_t *list)
{
    list_iter_t iterator;
    long digits = 0;

    TMLIST_ITER_RESET(&iterator, list);
    while (TMLIST_ITER_HASNEXT(&iterator, list))
        digits = 10 * digits + ((struct item *)TMLIST_ITER_NEXT(&iterator, list))->id;
    return digits;
}

START_TEST(lists_keep_duplicates_in_order)
{
    list_t *list;

    guard_allocations(true);
    __transaction_atomic {
        list = TMLIST_ALLOC(compare_items);
        require(TMLIST_ISEMPTY(list));
        require(TMLIST_INSERT(list, &items[0]) && TMLIST_INSERT(list, &items[1]));
    }
    require(list_insert(list, &items[2]) && PLIST_INSERT(list, &items[3]));
    __transaction_atomic {
        require(digits_of(list) == 1223 && TMLIST_GETSIZE(list) == 4);
        require(TMLIST_FIND(list, &items[2]) == &items[3]);
        require(TMLIST_REMOVE(list, &items[2]) && TMLIST_FIND(list, &items[3]) == &items[2]);
    }
    require(PLIST_REMOVE(list, &items[0]) && !list_remove(list, &items[0]));
    require(digits_of(list) == 12 && !list_find(list, &items[0]));
    PLIST_CLEAR(list);
    require(list_isEmpty(list));
    __transaction_atomic {
        TMLIST_FREE(list);
    }
    require(live_blocks() == 0);
}
END_TEST

START_TEST(trees_map_integers_and_pointers)
{
    guard_allocations(true);

    rbtree_t *by_number = TMRBTREE_ALLOC();
    rbtree_t *by_item = TMRBTREE_ALLOC(compare_items);
    __transaction_atomic {
        require(TMRBTREE_INSERT(by_number, -5L, &items[0]) && !TMRBTREE_INSERT(by_number, -5L, 0));
        require(!TMRBTREE_UPDATE(by_item, &items[2], 7L) &&
                TMRBTREE_UPDATE(by_item, &items[3], 8L));
    }
    require(TMRBTREE_GET(by_number, -5L) == &items[0] && !TMRBTREE_CONTAINS(by_number, 5L));
    require(rbtree_get(by_item, &items[2]) == (void *)8 && rbtree_verify(by_item, 0) > 0);
    require(TMRBTREE_DELETE(by_item, &items[3]) && !rbtree_delete(by_item, &items[2]));
    TMRBTREE_FREE(by_number);
    rbtree_free(by_item);
    require(live_blocks() == 0);
}
END_TEST

void add_tests(void)
{
    add_test(lists_keep_duplicates_in_order, 1);
    add_test(trees_map_integers_and_pointers, 1);
}
