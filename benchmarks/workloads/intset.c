#include "benchmarks/harness.h"

#include <fermata/list.h>
#include <fermata/rbtree.h>

enum {
    MOST_OPERATIONS = 64
};

enum kind {
    FIND,
    INSERT,
    REMOVE,
};

struct operation {
    enum kind kind;
    long key;
};

static long use_tree;
static long form = FERMATA_FORM_PLAIN;
static long size = 1000;
static long update_share = 20;
static long batch = 1;

static struct fermata_list *list;
static struct fermata_rbtree *tree;

/* The plan is private and fixed while a transaction runs. */
FERMATA_PURE static struct operation planned(const struct operation *plan, long index)
{
    return plan[index];
}

/* These return the change in size. Each call into the library is a transaction by itself. */
FERMATA_SAFE static long apply(struct fermata_list *in_list, struct fermata_rbtree *in_tree,
                               struct operation operation)
{
    const void *key = FERMATA_KEY(operation.key);

    if (operation.kind == INSERT)
        return (in_tree ? fermata_rbtree_insert(in_tree, key, NULL)
                        : fermata_list_insert(in_list, key, NULL)) == FERMATA_INSERTED;
    if (operation.kind == REMOVE)
        return -(in_tree ? fermata_rbtree_remove(in_tree, key) : fermata_list_remove(in_list, key))
                    .found;
    (void)(in_tree ? fermata_rbtree_contains(in_tree, key) : fermata_list_contains(in_list, key));
    return 0;
}

FERMATA_SAFE OUT_OF_LINE static long apply_each(struct fermata_list *in_list,
                                                struct fermata_rbtree *in_tree,
                                                const struct operation *plan, long count)
{
    long change = 0;

    for (long i = 0; i < count; i++)
        change += apply(in_list, in_tree, planned(plan, i));
    return change;
}

OUT_OF_LINE static long apply_atomically(struct fermata_list *in_list,
                                         struct fermata_rbtree *in_tree,
                                         const struct operation *plan, long count)
{
    __transaction_atomic {
        return apply_each(in_list, in_tree, plan, count);
    }
}

static void setup(void)
{
    if (use_tree)
        tree = fermata_rbtree_create(NULL, (enum fermata_form)form);
    else
        list = fermata_list_create(NULL, (enum fermata_form)form);
    expect(list || tree, "there is enough memory");
    for (long count = 0; count < size;)
        count +=
            apply(list, tree, (struct operation){INSERT, random_below(&input_random, 2 * size)});
}

static uint64_t work(struct worker *worker)
{
    struct operation plan[MOST_OPERATIONS] = {0};
    uint64_t done = 0;

    for (; keep_working(); done += (uint64_t)batch) {
        for (long i = 0; i < batch; i++) {
            long dice = random_below(&worker->random, 200);

            plan[i].kind = dice < update_share ? INSERT : dice < 2 * update_share ? REMOVE : FIND;
            plan[i].key = random_below(&worker->random, 2 * size);
        }
        worker->tally +=
            batch == 1 ? apply(list, tree, plan[0]) : apply_atomically(list, tree, plan, batch);
    }
    return done;
}

static void check(void)
{
    long count = (long)(tree ? fermata_rbtree_size(tree) : fermata_list_size(list));

    expect(count == size + sum_of_tallies(), "the size matches the inserts and removals");
    if (tree) {
        const char *fault = fermata_rbtree_check(tree);
        expect(!fault, fault);
        return;
    }
    intptr_t last = -1;
    for (const struct fermata_entry *entry = fermata_list_first(list); entry;
         entry = fermata_entry_next(entry)) {
        expect((intptr_t)fermata_entry_key(entry) > last, "the keys ascend");
        last = (intptr_t)fermata_entry_key(entry);
    }
}

const struct workload workload = {
    .summary = "Look-ups, inserts and removals in a set that holds half of its key range.",
    .parameters = {{"structure", &use_tree, 0, 0, "list|tree"},
                   FORM_PARAMETER(form),
                   {"size", &size, 1, 1 << 26, NULL},
                   {"updates", &update_share, 0, 100, NULL},
                   {"operations", &batch, 1, MOST_OPERATIONS, NULL}},
    .setup = setup,
    .work = work,
    .check = check,
};
