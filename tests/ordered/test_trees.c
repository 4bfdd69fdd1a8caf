/*
 * Generated trees of tasks with random dependences, against the sequential run.
 *
 * One interpreter runs each tree twice: with plain loops, calls and stdio, and with ordered tasks.
 * Every value that a task reads goes into all that it does later, so a stale read shows.
 */
#include "tests/ordered/hazards.h"
#include "tests/support/counted.h"

#include <stdatomic.h>
#include <string.h>

enum {
    MOST_NODES = 160,
    MOST_OPERATIONS = 6,
    MOST_CHILDREN = 9,
    DEEPEST = 4,
    MEMORY = 2048,
    SLOTS = 8,
    FEWEST_TREES = 100,
    MOST_TREES = 20000,
};

enum kind {
    LOAD,
    STORE,
    SCATTER,
    COPY,
    ALLOCATE,
    TOUCH_BLOCK,
    FREE,
    PRINT,
    WRITE,
    INPUT,
    THREAD_LOCAL,
    CANCEL,
    DAWDLE,
    LOOP,
    SPAWN,
    KINDS,
};

struct operation {
    enum kind kind;
    size_t address, other, size;
    struct node *children;
};

struct node {
    struct operation operations[MOST_OPERATIONS];
    size_t count;
    size_t hazard; /* met if the sibling before has not run; none if it is not below HAZARDS */
    bool is_first, ends_loop, awaits_sibling;
};

/* Its size is like that of nothing else, so that malloc() below can count these. */
struct block {
    uint64_t value;
    char filling[1229];
};

struct memory {
    unsigned char bytes[MEMORY];
    uint64_t results[MOST_NODES];
    bool has_run[MOST_NODES];
    uint64_t input;
    char word[8];
};

static struct node nodes[MOST_NODES];
static size_t node_count;

static bool with_tasks;
static struct memory memory;
static struct block *slots[SLOTS];
static FILE *output;
_Thread_local uint64_t local;

void *__libc_malloc(size_t size);
void __libc_free(void *block);

static void *_Atomic live_blocks[1 << 14];

static void *_Atomic *find_live(const void *block, const void *value)
{
    size_t start = (uintptr_t)block / 16 % (COUNT_OF(live_blocks) - 64);

    for (size_t i = start; i < start + 64; i++)
        if (live_blocks[i] == value)
            return &live_blocks[i];
    return NULL;
}

void *malloc(size_t size)
{
    void *block = __libc_malloc(size);

    for (void *none = NULL; size == sizeof(struct block); none = NULL)
        if (atomic_compare_exchange_strong(find_live(block, NULL), &none, block))
            break;
    return block;
}

void free(void *block)
{
    void *_Atomic *live = block ? find_live(block, block) : NULL;

    if (live) {
        *live = NULL;
        memset(block, 0xdd, sizeof(struct block));
    }
    __libc_free(block);
}

static uint64_t random_state;

SAFE static uint64_t mix(uint64_t state, uint64_t value)
{
    state = (state ^ value) * UINT64_C(0x9e3779b97f4a7c15) + 1;
    return state ^ state >> 29;
}

static size_t below(size_t bound)
{
    random_state = mix(random_state, 1);
    return (random_state >> 20) % bound;
}

static enum kind choose_kind(unsigned depth)
{
    enum kind kind = (enum kind)below(KINDS);

    /* These would leave few tasks that can run early. */
    if ((kind == INPUT || kind == THREAD_LOCAL) && below(8) != 0)
        return LOAD;
    if (kind >= LOOP && (depth == DEEPEST || node_count + MOST_CHILDREN > MOST_NODES))
        return STORE;
    return kind;
}

/* NOLINTBEGIN(misc-no-recursion): trees are recursive */
static void generate(struct node *node, unsigned depth, size_t span)
{
    node->count = 1 + below(MOST_OPERATIONS);
    node->hazard = below(8 * HAZARDS);
    node->ends_loop = below(10) == 0;
    node->awaits_sibling = below(4) == 0;
    for (size_t i = 0; i < node->count; i++) {
        struct operation *operation = &node->operations[i];

        *operation = (struct operation){
            .kind = depth == 0 && i == 0 ? LOOP + below(2) : choose_kind(depth),
            .address = below(span),
            .other = below(span),
            .size = 1 + below(MOST_CHILDREN),
        };
        if (operation->kind < LOOP)
            continue;
        operation->children = &nodes[node_count];
        node_count += operation->size;
        operation->children->is_first = true;
        for (size_t child = 0; child < operation->size; child++)
            generate(&operation->children[child], depth + 1, span);
    }
}

typedef uint16_t __attribute__((aligned(1), may_alias)) unaligned16;
typedef uint32_t __attribute__((aligned(1), may_alias)) unaligned32;
typedef uint64_t __attribute__((aligned(1), may_alias)) unaligned64;

SAFE static uint64_t load(size_t address, size_t size)
{
    const void *place = &memory.bytes[address];

    if (size % 4 == 0)
        return *(const unaligned64 *)place;
    if (size % 4 == 1)
        return *(const unaligned32 *)place;
    return size % 4 == 2 ? *(const unaligned16 *)place : memory.bytes[address];
}

SAFE static void store(size_t address, size_t size, uint64_t value)
{
    void *place = &memory.bytes[address];

    if (size % 4 == 0)
        *(unaligned64 *)place = value;
    else if (size % 4 == 1)
        *(unaligned32 *)place = (uint32_t)value;
    else if (size % 4 == 2)
        *(unaligned16 *)place = (uint16_t)value;
    else
        memory.bytes[address] = (unsigned char)value;
}

PURE static OPAQUE void print_plainly(uint64_t state, const char *word)
{
    (void)fprintf(output, "%016lx [%s]\n", (unsigned long)state, word);
}

PURE static OPAQUE void write_plainly(const void *data, size_t size)
{
    (void)fwrite(data, 1, size, output);
}

static void *read_input(void *unused)
{
    (void)unused;
    (void)fprintf(output, "prompt %lu\n", (unsigned long)memory.input);
    return (void *)(uintptr_t)++memory.input;
}

PURE static OPAQUE void *read_input_plainly(void)
{
    return read_input(NULL);
}

SAFE static void print(uint64_t state)
{
    memory.word[state % 4] = (char)('a' + state % 26);
    if (with_tasks)
        fermata_ordered_printf(output, "%016lx [%s]\n", (unsigned long)state, memory.word);
    else
        print_plainly(state, memory.word);
}

SAFE static OPAQUE void store_or_cancel(const struct operation *operation, uint64_t state)
{
    __transaction_atomic {
        store(operation->address, operation->size, state);
        if (load(operation->other, 3) % 2 == 0)
            __transaction_cancel;
    }
}

SAFE static uint64_t use_heap(const struct operation *operation, uint64_t state)
{
    struct block **slot = &slots[operation->address % SLOTS];

    if (*slot)
        state = mix(state, (*slot)->value);
    if (operation->kind != TOUCH_BLOCK) {
        free(*slot);
        *slot = operation->kind == ALLOCATE ? malloc(sizeof **slot) : NULL;
    }
    if (*slot)
        (*slot)->value = state;
    return state;
}

struct call {
    const struct node *node;
    uint64_t state;
    const struct fermata_future *sibling;
};

SAFE static uint64_t run(const struct node *node, uint64_t state);

SAFE static bool iterate(size_t index, void *context)
{
    const struct call *call = context;
    const struct node *node = call->node + index;

    return run(node, call->state + index) % 2 == 0 || !node->ends_loop;
}

SAFE static uint64_t loop(const struct operation *operation, uint64_t state)
{
    struct call call = {operation->children, state, NULL};
    size_t index = 0;

    if (with_tasks)
        return fermata_ordered_for(0, operation->size, iterate, &call);
    while (index < operation->size && iterate(index, &call))
        index++;
    return index;
}

SAFE static void *call_child(void *argument)
{
    const struct call *call = argument;
    uint64_t state = call->state;

    if (call->node->awaits_sibling && !call->node->is_first)
        state = mix(state, with_tasks ? (uintptr_t)fermata_future_get(call->sibling)
                                      : memory.results[call->node - 1 - nodes]);
    return (void *)(uintptr_t)run(call->node, state);
}

SAFE static OPAQUE uint64_t spawn(const struct operation *operation, uint64_t state)
{
    struct call calls[MOST_CHILDREN];
    struct fermata_future futures[MOST_CHILDREN];
    size_t count = operation->size;

    for (size_t i = 0; i < count; i++) {
        calls[i] = (struct call){operation->children + i, state + i, i ? &futures[i - 1] : NULL};
        futures[i] = (struct fermata_future)FERMATA_FUTURE(call_child, &calls[i]);
    }
    if (with_tasks)
        fermata_ordered_spawn(futures, count);
    for (size_t i = 0; i < count; i++)
        state = mix(state, (uintptr_t)(with_tasks ? fermata_future_get(&futures[i])
                                                  : call_child(&calls[i])));
    return state;
}

/* Returns a value for the task's state. */
SAFE static uint64_t perform(const struct operation *operation, uint64_t state)
{
    switch (operation->kind) {
    case LOAD:
        return load(operation->address, operation->size);
    case STORE:
        store(operation->address, operation->size, state);
        return 0;
    case SCATTER:
        store(state % (MEMORY - 8), operation->size, state);
        return 0;
    case COPY:
        memmove(&memory.bytes[operation->address], &memory.bytes[operation->other],
                3 * operation->size);
        return 0;
    case PRINT:
        print(state);
        return 0;
    case WRITE:
        if (with_tasks)
            fermata_ordered_write(output, &memory.bytes[operation->address], operation->size);
        else
            write_plainly(&memory.bytes[operation->address], operation->size);
        return 0;
    case INPUT:
        return (uintptr_t)(with_tasks ? fermata_sequentialize(read_input, NULL)
                                      : read_input_plainly());
    case THREAD_LOCAL:
        return local += state;
    case CANCEL:
        store_or_cancel(operation, state);
        return 0;
    case DAWDLE:
        if (with_tasks && !runs_early())
            nap(1); /* lets the workers get ahead */
        return 0;
    case LOOP:
        return loop(operation, state);
    case SPAWN:
        return spawn(operation, state);
    default:
        return use_heap(operation, state);
    }
}

SAFE static uint64_t run(const struct node *node, uint64_t state)
{
    if (node->hazard < HAZARDS && !node->is_first && !memory.has_run[node - 1 - nodes])
        meet((enum hazard)node->hazard, output);
    for (size_t i = 0; i < node->count; i++)
        state = mix(state, perform(&node->operations[i], state));
    memory.results[node - nodes] = state;
    memory.has_run[node - nodes] = true;
    return state;
}
/* NOLINTEND(misc-no-recursion) */

struct outcome {
    struct memory memory;
    uint64_t blocks[SLOTS], local;
    char *output;
    size_t output_size;
};

static void run_tree(bool tasks, struct outcome *outcome)
{
    with_tasks = tasks;
    memset(&memory, 0, sizeof memory);
    local = 0;
    output = open_memstream(&outcome->output, &outcome->output_size);
    require(output != NULL);
    (void)run(nodes, 0);
    require(fclose(output) == 0);

    memcpy(&outcome->memory, &memory, sizeof memory);
    outcome->local = local;
    for (size_t i = 0; i < SLOTS; i++) {
        outcome->blocks[i] = slots[i] ? slots[i]->value : 0;
        free(slots[i]);
        slots[i] = NULL;
    }
}

static void check_tree(uint64_t seed)
{
    static const size_t spans[] = {16, 200, MEMORY - 32};
    struct outcome expected;
    struct outcome actual;

    memset(nodes, 0, sizeof nodes);
    random_state = seed;
    node_count = 1;
    nodes[0].is_first = true;
    generate(nodes, 0, spans[seed % COUNT_OF(spans)]);
    run_tree(false, &expected);
    run_tree(true, &actual);

    ck_assert_msg(memcmp((char *)&expected.memory, (char *)&actual.memory, sizeof memory) == 0 &&
                      memcmp(expected.blocks, actual.blocks, sizeof actual.blocks) == 0 &&
                      expected.local == actual.local && bystander_is_intact(),
                  "memory differs with seed %lu", (unsigned long)seed);
    ck_assert_msg(expected.output_size == actual.output_size &&
                      memcmp(expected.output, actual.output, actual.output_size) == 0,
                  "output differs with seed %lu", (unsigned long)seed);
    free(expected.output);
    free(actual.output);
}

static bool has_met_everything(void)
{
    for (int hazard = 0; hazard < HAZARDS; hazard++)
        if (peek(&hazards_met[hazard]) == 0)
            return false;
    return counted("tasks_killed") > 0 && counted("tasks_aborted") > 0 &&
           counted("tasks_spawned") > counted("tasks_aborted") + counted("tasks_killed");
}

START_TEST(trees_give_the_sequential_memory_and_output)
{
    static const unsigned workers[] = {1, 2, 8};
    const char *more = getenv("TREES");
    uint64_t fewest = more ? strtoul(more, NULL, 10) : FEWEST_TREES;
    uint64_t seed = 0;

    prepare_hazards();
    require(fermata_ordered_set_workers(workers[_i]));
    while (seed < fewest || (workers[_i] > 1 && !has_met_everything() && seed < MOST_TREES))
        check_tree(++seed);

    if (workers[_i] > 1)
        ck_assert(has_met_everything());
    else
        ck_assert(counted("tasks_spawned") == 0 && counted("tasks_inlined") > (double)seed);
    for (size_t i = 0; i < COUNT_OF(live_blocks); i++)
        require(live_blocks[i] == NULL);
}
END_TEST

void add_tests(void)
{
    add_test(trees_give_the_sequential_memory_and_output, 3);
}
