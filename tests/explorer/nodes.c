#include "tests/explorer/nodes.h"

#include "tests/explorer/access.h"
#include "tests/explorer/heap.h"
#include "tests/explorer/history.h"
#include "tests/explorer/report.h"
#include "tests/explorer/scheduler.h"

#include <fermata/cop.h>
#include <fermata/explicit.h>

static struct node *load_link(struct node **link)
{
    return (struct node *)load(link, sizeof(void *));
}

static void store_link(struct node **link, struct node *node)
{
    store(link, (uintptr_t)node, sizeof(void *));
}

/* The link comes first, so that a doomed transaction often shows a node before it finds out. */
static void put(struct node **link, struct node *node)
{
    store_link(link, node);
    if (node)
        store(&node->home, (uintptr_t)link, sizeof node->home);
}

static struct node *unlink_node(struct node **link)
{
    struct node *node = load_link(link);

    if (node) {
        store_link(link, NULL);
        store(&node->home, 0, sizeof node->home);
    }
    return node;
}

void fill_slots(unsigned count)
{
    use_barriers(false);
    history_begin();
    for (unsigned slot = 0; slot < count; slot++)
        put(&world->slots[slot].node, world_new_node());
    history_end(OUTSIDE);
}

static void visit(struct node *node, enum visit how)
{
    if (node && how == COMMUTE)
        commute(&node->value, 1, sizeof node->value);
    else if (node && how == INCREMENT)
        store(&node->value, load(&node->value, sizeof node->value) + 1, sizeof node->value);
    else if (node)
        (void)load(&node->value, sizeof node->value);
}

static bool verify(struct node **link, const struct node *node)
{
    bool holds = node ? load(&node->home, sizeof node->home) == (uintptr_t)link : !load_link(link);

    if (!holds)
        history_forget();
    return holds;
}

/* The history gets the read that the verification stands for. */
static struct node *search(struct node **link)
{
    struct node *node = NULL;

    FERMATA_COP(node = (struct node *)peek(link), verify(link, node), node = load_link(link));
    history_access(EVENT_READ, link, &node, sizeof(void *));
    return node;
}

static void replace(struct node **link, struct node *node)
{
    struct node *old = unlink_node(link);

    if (node)
        put(link, node);
    fermata_free(old);
}

static void move(struct node **from, struct node **to)
{
    struct node *node = load_link(from);

    if (node && !load_link(to)) {
        put(to, node);
        store_link(from, NULL);
    }
}

static void show(struct node **from, struct node **to)
{
    struct node *node = load_link(from);
    struct node *hidden = load_link(to);

    store_link(to, node);
    store_link(to, hidden);
}

static struct node *allocate(void)
{
    scheduler_step(IN_PROGRAM, NULL);
    heap_expect_node();
    return fermata_malloc(sizeof(struct node));
}

static struct node *new_node(void)
{
    struct node *node = allocate();

    history_access(EVENT_WRITE, node, &(struct node){0}, sizeof *node);
    return node;
}

/* This stays out of the history: a reader's place in the order may be before the last owner's. */
static void borrow(void)
{
    struct node *node = allocate();

    if (load(&node->value, sizeof node->value) != 0)
        fail("opacity: T%d reads the last owner's value in %s", running_thread, name_of(node));
    history_forget();
    fermata_free(node);
}

void run_node_operation(struct holdings *holdings, const struct operation *operation)
{
    struct node **link = &world->slots[operation->slot].node;

    switch (operation->kind) {
    case OP_VISIT:
        visit(load_link(link), operation->number);
        break;
    case OP_SEARCH:
        visit(search(link), operation->number);
        break;
    case OP_PEEK:
        holdings->peeked = (struct node *)peek(link);
        break;
    case OP_REPLACE:
        replace(link, new_node());
        break;
    case OP_REMOVE:
        replace(link, NULL);
        break;
    case OP_MOVE:
        move(link, &world->slots[operation->number].node);
        break;
    case OP_SHOW:
        show(link, &world->slots[operation->number].node);
        break;
    case OP_BORROW:
        borrow();
        break;
    case OP_VISIT_OWN:
        visit(holdings->own, INCREMENT);
        break;
    case OP_TAKE:
        if (!holdings->own)
            holdings->own = unlink_node(link);
        break;
    case OP_PUBLISH:
        replace(link, holdings->own);
        holdings->own = NULL;
        break;
    case OP_SEND:
        if (!load_link(&world->mailboxes[operation->number]))
            store_link(&world->mailboxes[operation->number], unlink_node(link));
        break;
    default:
        if (!holdings->own && !holdings->has_received) {
            holdings->own = load_link(&world->mailboxes[running_thread]);
            holdings->has_received = holdings->own != NULL;
        }
    }
}

void use_peeked_node(const struct holdings *holdings)
{
    if (holdings->peeked)
        (void)peek(&holdings->peeked->value);
}

void prepare_own_node(struct holdings *holdings)
{
    if (holdings->own)
        return;
    history_begin();
    holdings->own = new_node();
    visit(holdings->own, INCREMENT);
    history_end(OUTSIDE);
}

void free_own_node(struct holdings *holdings)
{
    fermata_free(holdings->own);
    holdings->own = NULL;
}

void expose_own_node(const struct holdings *holdings)
{
    if (holdings->own)
        world_set_owner(holdings->own, NO_THREAD);
}

void use_own_node(const struct holdings *holdings)
{
    if (!holdings->own)
        return;
    world_set_owner(holdings->own, running_thread);
    history_begin();
    visit(holdings->own, INCREMENT);
    history_end(OUTSIDE);
}
