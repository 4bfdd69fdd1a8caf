#include "tests/explorer/world.h"

#include "tests/explorer/report.h"
#include "tests/explorer/scheduler.h"

#include <string.h>

static struct {
    int owner;
    bool is_freed;
} nodes[MOST_NODES];

static int used_nodes;
static bool recycles;

size_t world_far_cells(void)
{
    static size_t offset = FERMATA_STRIPE;

    while (fermata_orec_of(WORLD + offset) != fermata_orec_of(WORLD))
        offset += FERMATA_STRIPE;
    return offset;
}

static size_t used_size(void)
{
    return (size_t)((char *)&world->nodes[used_nodes] - WORLD);
}

bool world_equals(const char *copy)
{
    const struct shared_data *other = (const struct shared_data *)copy;

    for (int i = 0; i < used_nodes; i++)
        if (!nodes[i].is_freed &&
            memcmp(&other->nodes[i], &world->nodes[i], sizeof(struct node)) != 0)
            return false;
    return memcmp(copy, WORLD, offsetof(struct shared_data, nodes)) == 0 &&
           memcmp(copy + world_far_cells(), WORLD + world_far_cells(), FERMATA_STRIPE) == 0;
}

void world_reset(bool recycles_nodes)
{
    memset(WORLD, 0, used_size());
    memset(WORLD + world_far_cells(), 0, FERMATA_STRIPE);
    used_nodes = 0;
    recycles = recycles_nodes;
}

static int number_of(const void *address)
{
    return (int)(((const char *)address - (char *)world->nodes) / (int)sizeof(struct node));
}

struct node *world_new_node(void)
{
    int i = recycles ? 0 : used_nodes;

    while (i < used_nodes && !nodes[i].is_freed)
        i++;
    if (i == MOST_NODES)
        fail("livelock: the attempts have allocated %d nodes", MOST_NODES);
    used_nodes += i == used_nodes;
    nodes[i].owner = NO_THREAD;
    nodes[i].is_freed = false;
    world->nodes[i] = (struct node){0};
    TRACE(NULL, "allocates %s", name_of(&world->nodes[i]));
    return &world->nodes[i];
}

void world_free_node(struct node *node)
{
    TRACE(NULL, "releases %s", name_of(node));
    world_check_access(node, sizeof *node);
    nodes[number_of(node)].is_freed = true;
}

void world_set_owner(struct node *node, int thread)
{
    TRACE(NULL, "takes %s to be %s", name_of(node), thread == NO_THREAD ? "shared" : "private");
    world_check_access(node, sizeof *node);
    nodes[number_of(node)].owner = thread;
}

void world_check_access(const void *address, size_t size)
{
    if (!IS_WITHIN(address, world->nodes, sizeof world->nodes))
        return;
    for (int i = number_of(address); i <= number_of((const char *)address + size - 1); i++) {
        if (i >= used_nodes || nodes[i].is_freed)
            fail("reclamation: T%d touches %s, which is not allocated", running_thread,
                 name_of(address));
        if (nodes[i].owner != NO_THREAD && nodes[i].owner != running_thread)
            fail("privatization: T%d touches %s, which is private to T%d", running_thread,
                 name_of(address), nodes[i].owner);
    }
}

void world_check_for_leaks(void)
{
    for (int i = 0; i < used_nodes; i++) {
        bool is_linked = false, was_sent = false;

        for (int slot = 0; slot < SLOTS; slot++)
            is_linked |= world->slots[slot].node == &world->nodes[i];
        for (int thread = 0; thread < MOST_THREADS; thread++)
            was_sent |= world->mailboxes[thread] == &world->nodes[i];
        if (is_linked && nodes[i].is_freed)
            fail("reclamation: %s is linked, but has been freed", name_of(&world->nodes[i]));
        if (!is_linked && !was_sent && !nodes[i].is_freed)
            fail("leak: %s is neither linked nor freed", name_of(&world->nodes[i]));
    }
}
