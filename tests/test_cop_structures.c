/* The list and the tree against a sequential model. The loop index picks structure, form and order.
 */
#include "tests/support/either_map.h"
#include "tests/support/guarded_heap.h"

enum {
    KEYS = 96
};

static struct map map;
static bool reversed;

/* By position in the structure's order; 0 means absent. Transactions roll it back with the rest. */
static long model[KEYS];

PURE static long compare_reversed(const void *left, const void *right)
{
    return (intptr_t)right - (intptr_t)left;
}

static void create(int variant)
{
    reversed = variant & 4;
    map = create_map(variant & 1, reversed ? compare_reversed : NULL,
                     variant & 2 ? FERMATA_FORM_PLAIN : FERMATA_FORM_COP);
}

/* Negative keys and key 0 are among them. */
PURE static const void *key_at(long position)
{
    return FERMATA_KEY(reversed ? KEYS / 2 - position : position - KEYS / 2);
}

SAFE static long first_present(long position)
{
    while (position < KEYS && !model[position])
        position++;
    return position;
}

SAFE static void require_entry(const struct fermata_entry *entry, long position)
{
    require(position == KEYS ? !entry
                             : entry && fermata_entry_key(entry) == key_at(position) &&
                                   (long)fermata_entry_value(entry) == model[position]);
}

SAFE static bool visit_up_to_five(const void *key, void *value, void *context)
{
    long *cursor = context; /* the next position, and the visits so far */

    cursor[0] = first_present(cursor[0]);
    require(key == key_at(cursor[0]) && (long)value == model[cursor[0]]);
    cursor[0]++;
    return ++cursor[1] < 5;
}

SAFE static void check_range(long low, long high)
{
    long cursor[2] = {low, 0};
    size_t visited = MAP(map, visit_range, key_at(low), key_at(high), visit_up_to_five, cursor);

    require((long)visited == cursor[1]);
    require(visited == 0 || cursor[0] <= high + 1);
    require(visited == 5 || first_present(cursor[0]) > high);
}

SAFE static void check_everything(void)
{
    const struct fermata_entry *entry = MAP(map, first);
    size_t size = 0;

    for (long at = first_present(0); at < KEYS; at = first_present(at + 1), size++) {
        require_entry(entry, at);
        entry = fermata_entry_next(entry);
    }
    require(!entry && MAP(map, size) == size);
    require(!map.tree || !fermata_rbtree_check(map.tree));
}

SAFE static void check_lookup(struct fermata_lookup lookup, long at)
{
    require(lookup.found == (model[at] != 0) && (long)lookup.value == model[at]);
}

SAFE OPAQUE static void random_operation(void)
{
    long at = random_below(KEYS);
    long value = 1 + random_below(1000);
    long dice = random_below(1000);
    enum fermata_insertion expected = model[at] ? FERMATA_ALREADY_PRESENT : FERMATA_INSERTED;

    if (dice < 250) {
        require(MAP(map, insert, key_at(at), (void *)value) == expected);
        model[at] = model[at] ? model[at] : value;
    } else if (dice < 350) {
        require(MAP(map, update, key_at(at), (void *)value) == expected);
        model[at] = value;
    } else if (dice < 700) {
        check_lookup(MAP(map, remove, key_at(at)), at);
        model[at] = 0;
    } else if (dice < 850) {
        check_lookup(MAP(map, find, key_at(at)), at);
        require(MAP(map, contains, key_at(at)) == (model[at] != 0));
    } else if (dice < 930) {
        require_entry(MAP(map, lower_bound, key_at(at)), first_present(at));
    } else if (dice < 999) {
        check_range(at, random_below(KEYS));
    } else {
        MAP(map, clear);
        for (long i = 0; i < KEYS; i++)
            model[i] = 0;
    }
}

/* NOLINTNEXTLINE(misc-no-recursion) */
SAFE OPAQUE static void random_transaction(int depth)
{
    __transaction_atomic {
        for (long left = random_below(6); left > 0; left--) {
            if (depth < 3 && random_below(5) == 0)
                random_transaction(depth + 1);
            else
                random_operation();
        }
        if (random_below(4) == 0)
            __transaction_cancel;
    }
}

START_TEST(composed_transactions_match_the_model)
{
    create(_i);
    for (int i = 0; i < 15000; i++) {
        random_transaction(0);
        random_operation();
        check_everything();
    }
}
END_TEST

SAFE static void cycle_one_key(void)
{
    const void *key = key_at(7);

    require(MAP(map, insert, key, (void *)1) == FERMATA_INSERTED);
    require(MAP(map, find, key).value == (void *)1);
    require(MAP(map, remove, key).found && !MAP(map, contains, key));
    require(MAP(map, insert, key, (void *)2) == FERMATA_INSERTED);
    require(MAP(map, find, key).value == (void *)2);
}

START_TEST(one_key_comes_and_goes_in_one_transaction)
{
    guard_allocations(true);
    create(_i);
    for (int cancel = 1; cancel >= 0; cancel--) {
        __transaction_atomic {
            cycle_one_key();
            if (cancel)
                __transaction_cancel;
        }
        require(MAP(map, size) == !cancel && live_blocks() == 1 + !cancel);
    }
    __transaction_atomic {
        MAP(map, destroy);
    }
    require(live_blocks() == 0);
}
END_TEST

START_TEST(running_out_of_memory_changes_nothing)
{
    create(_i);
    for (int i = 0; i < 100; i++)
        random_transaction(0);
    MAP(map, remove, key_at(7));
    model[7] = 0;

    fail_allocations(true);
    enum fermata_insertion inserted = MAP(map, insert, key_at(7), NULL);
    struct map other = create_map(_i & 1, NULL, FERMATA_FORM_COP);
    fail_allocations(false);
    require(inserted == FERMATA_OUT_OF_MEMORY && !other.list && !other.tree);
    MAP(other, destroy);
    check_everything();
}
END_TEST

START_TEST(extreme_integer_keys_are_ordered)
{
    create(_i);
    MAP(map, insert, FERMATA_KEY(INTPTR_MAX), NULL);
    MAP(map, insert, FERMATA_KEY(INTPTR_MIN), NULL);
    require(fermata_entry_key(MAP(map, first)) == FERMATA_KEY(INTPTR_MIN));
    require(fermata_entry_key(MAP(map, lower_bound, FERMATA_KEY(-1))) == FERMATA_KEY(INTPTR_MAX));
    require(MAP(map, find, FERMATA_KEY(INTPTR_MAX)).found);
}
END_TEST

void add_tests(void)
{
    add_test(composed_transactions_match_the_model, 8);
    add_test(one_key_comes_and_goes_in_one_transaction, 4);
    add_test(running_out_of_memory_changes_nothing, 4);
    add_test(extreme_integer_keys_are_ordered, 4);
}
