/*
 * A set of 16-bit numbers in a binary trie, with a COP search. docs/cop-guide.md walks through it.
 *
 *     gcc -O2 -pthread trie.c $(pkg-config --cflags --libs fermata-cop) -o trie
 *
 * A key's bits, from the top, spell the path to its leaf. Nodes never move, and one that loses its
 * last child is removed.
 */
#include <fermata/cop.h>

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    BITS = 16
};

struct node {
    struct node *child[2];
    bool live;
    struct node *parent; /* these two never change */
    int depth;
};

static struct node root = {.live = true};

/* Which child leads to the key. Not for leaves. */
#define SIDE(node, key) ((key) >> (BITS - 1 - (node)->depth) & 1)

/* The prefix: the deepest node on the key's path. It ends because every link leads one level down.
 */
FERMATA_PURE static struct node *prefix(unsigned key)
{
    struct node *node = &root;

    for (struct node *next;
         node->depth < BITS && (next = FERMATA_PEEK(node->child[SIDE(node, key)]));)
        node = next;
    return node;
}

/* Whatever the prefix saw, this node's place is on the key's path. Is it there, and the last? */
FERMATA_SAFE static bool verify(const struct node *node, unsigned key)
{
    return node->live && (node->depth == BITS || !node->child[SIDE(node, key)]);
}

FERMATA_SAFE static struct node *fallback(unsigned key)
{
    struct node *node = &root;

    while (node->depth < BITS && node->child[SIDE(node, key)])
        node = node->child[SIDE(node, key)];
    return node;
}

FERMATA_SAFE static struct node *deepest(unsigned key)
{
    struct node *node = NULL;

    FERMATA_COP(node = prefix(key), verify(node, key), node = fallback(key));
    return node;
}

/* Pure, so that a rollback leaves the fields as they are for any prefix that has found the node. */
FERMATA_PURE static struct node *fill(struct node *node, struct node *parent)
{
    if (!node)
        abort();
    *node = (struct node){.parent = parent, .depth = parent->depth + 1};
    return node;
}

/* noipa, or GCC would drop the barrier after malloc() and the whole store before free(). */
FERMATA_SAFE __attribute__((noipa)) static void set_live(struct node *node, bool live)
{
    node->live = live;
}

FERMATA_SAFE static bool insert(unsigned key)
{
    struct node *node = deepest(key);
    bool absent = node->depth < BITS;

    while (node->depth < BITS) {
        struct node *child = fill(malloc(sizeof *child), node);

        set_live(child, true);
        node->child[SIDE(node, key)] = child;
        node = child;
    }
    return absent;
}

FERMATA_SAFE static bool erase(unsigned key)
{
    struct node *node = deepest(key);
    bool present = node->depth == BITS;

    while (present && node->parent && !node->child[0] && !node->child[1]) {
        struct node *parent = node->parent;

        parent->child[SIDE(parent, key)] = NULL;
        set_live(node, false);
        free(node);
        node = parent;
    }
    return present;
}

/* Operations compose: this moves a key, or does nothing at all. */
__attribute__((noinline)) static void move(unsigned from, unsigned to)
{
    __transaction_atomic {
        if (!erase(from) || !insert(to))
            __transaction_cancel;
    }
}

enum {
    PLACES = 64,
    SPACING = 1021,
    TOKENS = 32,
    THREADS = 4,
};

static void *move_at_random(void *number)
{
    unsigned seed = (unsigned)(uintptr_t)number;

    for (int i = 0; i < 100000; i++) {
        unsigned from = (unsigned)rand_r(&seed) % PLACES;
        move(from * SPACING, (unsigned)rand_r(&seed) % PLACES * SPACING);
    }
    return NULL;
}

/* No other thread runs while main() uses the trie, so it needs no transactions. */
int main(void)
{
    pthread_t threads[THREADS];
    int tokens = 0;

    for (unsigned place = 0; place < TOKENS; place++)
        insert(place * SPACING);
    for (uintptr_t i = 0; i < THREADS; i++)
        if (pthread_create(&threads[i], NULL, move_at_random, (void *)i) != 0)
            return 2;
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    for (unsigned place = 0; place < PLACES; place++)
        tokens += erase(place * SPACING);

    printf("%d of %d keys are left\n", tokens, TOKENS);
    return tokens != TOKENS || root.child[0] || root.child[1];
}
