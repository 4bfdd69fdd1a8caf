/*
 * The list and the tree under concurrency, on a heap where any access to a freed block crashes. The
 * staged tests use the comparator to stop a prefix while it holds a node.
 */
#include "tests/support/either_map.h"
#include "tests/support/guarded_heap.h"

static struct map map;
static _Alignas(256) long other;
static long sought, started, linked, holding, changed, done;
static bool holder_extends;
static _Thread_local bool is_holder;

PURE static void extend_snapshot(void)
{
    __transaction_atomic {
        require(other >= 0);
    }
}

/* Keys point to numbers. The holder stops once, at the key 5. */
PURE static long compare_slowly(const void *left, const void *right)
{
    if (is_holder && peek(left) == 5) {
        is_holder = false;
        bump(&holding);
        await(holder_extends ? &other : &changed, 1);
        nap(2000);
        if (holder_extends)
            extend_snapshot();
        allow_time_for(&done);
    }
    return peek(left) - peek(right);
}

/* Bit 0 picks the tree. Bit 1 seeks 5 itself, which the prefix finds, rather than what follows it.
 */
static void create(int variant)
{
    sought = variant & 2 ? 5 : 6;
    map = create_map(variant & 1, compare_slowly, FERMATA_FORM_COP);
}

static void insert_past_held_node(void)
{
    const struct map own = map; /* so that no barrier comes before the prefix */
    enum fermata_insertion result;

    is_holder = true;
    __transaction_atomic {
        bump(&started);
        await(&linked, 1);
        result = MAP(own, insert, &sought, NULL);
    }
    is_holder = false;
    /* A serial backend runs this whole transaction first, so there 5 may be present. */
    if (backend_is_speculative())
        require(result == FERMATA_INSERTED && (peek(&holding) || backend_buffers_writes()));
}

/* Had the held node passed verification, the new one would be missing or hang on a dead one. */
static void require_only_the_holders_key(void)
{
    if (backend_is_speculative() || sought == 6)
        require(MAP(map, size) == 1 && fermata_entry_key(MAP(map, first)) == &sought);
    require(!map.tree || !fermata_rbtree_check(map.tree));
}

static void link_then_cancel(void)
{
    static const long five = 5;

    await(&started, 1);
    guard_allocations(true);
    __transaction_atomic {
        MAP(map, insert, &five, NULL);
        bump(&linked);
        if (!backend_buffers_writes()) /* or else no prefix can find the node */
            await(&holding, 1);
        bump(&changed);
        __transaction_cancel;
    }
    bump(&done);
}

START_TEST(a_prefix_holds_a_node_that_is_rolled_back)
{
    create(_i);
    run_threads(insert_past_held_node, link_then_cancel, NULL);
    require_only_the_holders_key();
    require(live_blocks() == 0);
}
END_TEST

static long *removed_key;

static void remove_then_free(void)
{
    await(&holding, 1);
    __transaction_atomic {
        MAP(map, remove, removed_key);
        other = 1;
        bump(&changed);
    }
    free(removed_key);
    bump(&done);
}

START_TEST(a_prefix_holds_a_node_that_is_removed_and_freed)
{
    create(_i);
    holder_extends = _i & 4;
    linked = 1;
    guard_allocations(true);
    removed_key = malloc(sizeof *removed_key);
    *removed_key = 5;
    MAP(map, insert, removed_key, NULL);
    guard_allocations(false);
    run_threads(insert_past_held_node, remove_then_free, NULL);
    require_only_the_holders_key();
    require(live_blocks() == 0);
}
END_TEST

enum {
    KEYS = 48,
    TOKENS = 24,
    TOTAL = TOKENS * (TOKENS + 1) / 2,
};

static struct map maps[2];

SAFE static bool add_up(const void *key, void *value, void *total)
{
    (void)key;
    *(long *)total += (long)value;
    return true;
}

SAFE OPAQUE static void audit(void)
{
    long total = 0;
    size_t count = 0;

    for (int i = 0; i < 2; i++)
        count += MAP(maps[i], visit_range, FERMATA_KEY(0), FERMATA_KEY(KEYS), add_up, &total);
    require(total == TOTAL && count == TOKENS && !fermata_rbtree_check(maps[1].tree));
}

SAFE OPAQUE static void try_move(void)
{
    __transaction_atomic {
        struct map from = maps[random_below(2)];
        struct map to = maps[random_below(2)];
        const void *key = FERMATA_KEY(random_below(KEYS));
        struct fermata_lookup token = MAP(from, remove, key);

        require(!MAP(from, contains, key));
        key = FERMATA_KEY(random_below(KEYS));
        if (token.found && MAP(to, insert, key, token.value) != FERMATA_INSERTED)
            __transaction_cancel;
    }
}

OPAQUE static void move_or_audit(long dice)
{
    __transaction_atomic {
        for (long moves = dice % 4; moves > 0; moves--)
            try_move();
        if (dice < 8)
            audit();
        if (dice > 90)
            __transaction_cancel;
    }
}

static void move_tokens(void)
{
    for (int i = 0; i < 40000; i++) {
        guard_allocations(i < 4000 && i > 100);
        move_or_audit(random_below(100));
    }
}

START_TEST(moves_between_a_list_and_a_tree_conserve_the_total)
{
    setenv("FERMATA_PRIVATIZATION", _i & 2 ? "off" : "safe", 1);
    for (int i = 0; i < 2; i++)
        maps[i] = create_map(i, NULL, FERMATA_FORM_COP);
    for (long token = 1; token <= TOKENS; token++)
        MAP(maps[token % 2], insert, FERMATA_KEY(token), (void *)token);
    run_copies(move_tokens, _i & 1 ? 6 : 2);
    audit();
}
END_TEST

enum {
    OWNERS = 4,
    OWN_KEYS = 64,
};

/* Threads' keys interleave, so they share nodes' neighbourhoods, yet each knows its own answers. */
static void churn_own_keys(void)
{
    long owner = bump(&started) - 1;
    bool present[OWN_KEYS] = {false};

    for (int i = 0; i < 200000; i++) {
        long at = random_below(OWN_KEYS);
        const void *key = FERMATA_KEY(at * OWNERS + owner);

        require(MAP(map, contains, key) == present[at]);
        if (present[at])
            require(MAP(map, remove, key).found);
        else
            require(MAP(map, insert, key, NULL) == FERMATA_INSERTED);
        present[at] = !present[at];
    }
    for (int at = 0; at < OWN_KEYS; at++)
        if (present[at])
            bump(&done);
}

START_TEST(answers_and_invariants_hold_under_stress)
{
    map = create_map(_i & 1, NULL, _i & 2 ? FERMATA_FORM_PLAIN : FERMATA_FORM_COP);
    run_copies(churn_own_keys, OWNERS);
    require((long)MAP(map, size) == done);
    require(!map.tree || !fermata_rbtree_check(map.tree));
}
END_TEST

void add_tests(void)
{
    add_test(a_prefix_holds_a_node_that_is_rolled_back, 4);
    add_test(a_prefix_holds_a_node_that_is_removed_and_freed, 8);
    add_test(moves_between_a_list_and_a_tree_conserve_the_total, 4);
    add_test(answers_and_invariants_hold_under_stress, 4);
}
