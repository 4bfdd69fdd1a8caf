/*
 * A CAD design in the manner of STMBench7, as Ziarek and Jagannathan use it in "Memoizing
 * Multi-Threaded Transactions": a tree of assemblies whose leaves share a few components, each a
 * graph of parts.
 *
 * In each transaction, lightweight threads walk the tree and pass the components that they find to
 * others, which search the graphs and send on what they have found. The searches are memoized. An
 * updating transaction then changes the heights of parts that were found.
 */
#include "benchmarks/harness.h"

#include <fermata/fermata.h>
#include <fermata/memo.h>

#include <stdio.h>
#include <string.h>

enum {
    FAN_OUT = 3, /* of assemblies, of a leaf's components, and of parts */
    MOST_PARTS = 128,
    FIRST_HEIGHT = 1000,
    PARTS_BETWEEN_CHECKPOINTS = 32,
    SHORT_PATHS = 2,
    SHORT_STEPS = 10,
};

enum traversal {
    LONG,
    SHORT,
};

enum updates {
    TWO_COMPONENTS,
    EVERY_COMPONENT,
};

static long traversal = LONG;
static long read_only_percent = 60;
static long updates = TWO_COMPONENTS;
static long entries = FERMATA_MEMO_DEFAULT_ENTRIES;
static long levels = 12;
static long span = 5; /* the levels that a long traversal covers */
static long component_count = 100;
static const long part_count = 100;

struct part {
    long id, x, y, height, date;
    struct part *links[FAN_OUT];
};

struct component {
    struct part *parts; /* the first is the root */
};

struct assembly {
    struct assembly *children[FAN_OUT];    /* null in a leaf */
    struct component *components[FAN_OUT]; /* only in a leaf */
};

static struct assembly *root;
static struct component *components;
static struct fermata_channel to_search, findings;

struct finding {
    struct part *part, *last; /* the tallest that the search met, and where it ended */
    long tallest, total;
};

/* The state of a search, without padding. */
struct search {
    struct component *component;
    uint64_t random; /* for a short one */
    struct finding finding;
    uint64_t seen[MOST_PARTS / 64];
    uint32_t visited, pending;
    uint8_t stack[MOST_PARTS];
};

/* The bookkeeping is private, so it is pure: a search without the cache pays no needless barrier.
 */
FERMATA_PURE static void discover(struct search *search, long id)
{
    if (!(search->seen[id / 64] >> id % 64 & 1)) {
        search->seen[id / 64] |= UINT64_C(1) << id % 64;
        search->stack[search->pending++] = (uint8_t)id;
    }
}

/* Returns -1 at the end. */
FERMATA_PURE static long next_pending(struct search *search)
{
    return search->pending > 0 ? search->stack[--search->pending] : -1;
}

/* Returns whether a checkpoint is due. */
FERMATA_PURE static bool measure(struct search *search, struct part *part, long height)
{
    if (!search->finding.part || height > search->finding.tallest) {
        search->finding.part = part;
        search->finding.tallest = height;
    }
    search->finding.last = part;
    search->finding.total += height;
    return ++search->visited % PARTS_BETWEEN_CHECKPOINTS == 0;
}

FERMATA_PURE static long draw(uint64_t *random, long bound)
{
    return random_below(random, bound);
}

/* Visits every part, depth first. */
FERMATA_SAFE static void search_whole_graph(void *state)
{
    struct search *search = state;
    struct part *parts = search->component->parts;

    discover(search, 0);
    for (long id; (id = next_pending(search)) >= 0;) {
        struct part *part = &parts[id];

        for (int i = 0; i < FAN_OUT; i++)
            discover(search, part->links[i]->id);
        if (measure(search, part, part->height))
            fermata_memo_checkpoint(search_whole_graph, search);
    }
    fermata_send(&findings, &search->finding, sizeof search->finding);
}

FERMATA_SAFE static void search_at_random(void *state)
{
    struct search *search = state;
    struct part *part = search->component->parts;

    for (int step = 0; step < SHORT_STEPS; step++) {
        part = part->links[draw(&search->random, FAN_OUT)];
        (void)measure(search, part, part->height);
    }
    fermata_send(&findings, &search->finding, sizeof search->finding);
}

struct request {
    struct component *component; /* null for "stop" */
    uint64_t random;
};

FERMATA_PURE static void begin_search(struct search *search, const struct request *request)
{
    *search = (struct search){.component = request->component, .random = request->random};
}

FERMATA_SAFE static void serve_searches(void *memoized)
{
    fermata_safe_function *function = traversal == LONG ? search_whole_graph : search_at_random;

    for (;;) {
        struct request request;
        struct search search;

        fermata_receive(&to_search, &request, sizeof request);
        if (!request.component)
            return;
        begin_search(&search, &request);
        if (*(bool *)memoized)
            fermata_memo_call(function, &search, sizeof search);
        else
            function(&search);
    }
}

FERMATA_SAFE static void request_search(struct component *component, uint64_t random)
{
    fermata_send(&to_search, &(struct request){component, random}, sizeof(struct request));
}

/* NOLINTNEXTLINE(misc-no-recursion) */
FERMATA_SAFE static void walk_subtree(void *argument)
{
    struct assembly *assembly = *(struct assembly **)argument;

    for (int i = 0; i < FAN_OUT; i++) {
        if (assembly->children[i])
            walk_subtree(&assembly->children[i]);
        else
            request_search(assembly->components[i], 0);
    }
}

FERMATA_SAFE static struct assembly *descend(long steps, uint64_t *random)
{
    struct assembly *assembly = root;

    while (steps-- > 0)
        assembly = assembly->children[draw(random, FAN_OUT)];
    return assembly;
}

FERMATA_SAFE static void walk_path(void *random)
{
    struct component *component = descend(levels - 1, random)->components[draw(random, FAN_OUT)];

    request_search(component, *(uint64_t *)random);
}

/* Returns how many components the walkers will find. */
FERMATA_SAFE static long spawn_walkers(uint64_t *random)
{
    if (traversal == SHORT) {
        for (int i = 0; i < SHORT_PATHS; i++)
            fermata_spawn(walk_path, &(uint64_t){(uint64_t)draw(random, INT32_MAX)},
                          sizeof *random);
        return SHORT_PATHS;
    }

    struct assembly *top = descend(levels - span, random);
    long count = 1;

    for (int i = 0; i < FAN_OUT; i++)
        fermata_spawn(walk_subtree, &top->children[i], sizeof(void *));
    for (long level = 0; level < span; level++)
        count *= FAN_OUT;
    return count;
}

FERMATA_SAFE OUT_OF_LINE static void traverse(uint64_t random, bool updating)
{
    long count = spawn_walkers(&random);
    long first = draw(&random, count - 1);
    bool memoized = entries > 0;

    for (int i = 0; i < FAN_OUT; i++)
        fermata_spawn(serve_searches, &memoized, sizeof memoized);
    for (long i = 0; i < count; i++) {
        struct finding found;

        fermata_receive(&findings, &found, sizeof found);
        expect(traversal == SHORT || found.total == part_count * FIRST_HEIGHT,
               "a search sees each component's total height");
        if (updating && (updates == EVERY_COMPONENT || i == first || i == first + 1)) {
            found.part->height--;
            found.part->links[draw(&random, FAN_OUT)]->height++;
        }
    }
    for (int i = 0; i < FAN_OUT; i++)
        request_search(NULL, 0);
}

OUT_OF_LINE static void run_transaction(uint64_t random, bool updating)
{
    __transaction_atomic {
        traverse(random, updating);
    }
}

/* A ring, so that the root reaches every part, and random links besides. */
static void build_component(struct component *component)
{
    struct part *parts = allocate((size_t)part_count, sizeof *parts);

    for (long id = 0; id < part_count; id++) {
        parts[id] = (struct part){.id = id, .height = FIRST_HEIGHT};
        parts[id].links[0] = &parts[(id + 1) % part_count];
        for (int i = 1; i < FAN_OUT; i++)
            parts[id].links[i] = &parts[random_below(&input_random, part_count)];
    }
    component->parts = parts;
}

static void build_tree(void)
{
    size_t inner = 0;

    for (long level = 1; level < levels; level++)
        inner = FAN_OUT * inner + 1;

    size_t count = FAN_OUT * inner + 1;
    root = allocate(count, sizeof *root);
    for (size_t number = 0; number < count; number++) {
        for (size_t i = 0; i < FAN_OUT; i++) {
            if (number < inner)
                root[number].children[i] = &root[FAN_OUT * number + i + 1];
            else
                root[number].components[i] =
                    &components[random_below(&input_random, component_count)];
        }
    }
}

static void setup(void)
{
    expect(span <= levels, "a long traversal fits in the tree");
    expect(fermata_memo_set_entries(NULL, (size_t)entries), "the cache can be set up");
    components = allocate((size_t)component_count, sizeof *components);
    for (long i = 0; i < component_count; i++)
        build_component(&components[i]);
    build_tree();
}

static uint64_t work(struct worker *worker)
{
    uint64_t done = 0;

    for (; keep_working(); done++) {
        bool updating = random_below(&worker->random, 100) >= read_only_percent;

        run_transaction(next_random(&worker->random), updating);
    }
    return done;
}

FERMATA_SAFE OUT_OF_LINE static void search_once(struct component *component, bool memoized,
                                                 struct finding *found)
{
    fermata_spawn(serve_searches, &memoized, sizeof memoized);
    request_search(component, 0);
    fermata_receive(&findings, found, sizeof *found);
    request_search(NULL, 0);
}

static void check(void)
{
    for (long i = 0; i < component_count; i++) {
        struct finding cached;
        struct finding fresh;
        long total = 0;

        for (long id = 0; id < part_count; id++)
            total += components[i].parts[id].height;
        expect(total == part_count * FIRST_HEIGHT, "each component's total height is conserved");
        __transaction_atomic {
            search_once(&components[i], true, &cached);
            search_once(&components[i], false, &fresh);
        }
        expect(memcmp(&cached, &fresh, sizeof fresh) == 0, "the cache finds what a search does");
    }
}

static void report(void)
{
    static const char *const names[] = {"memo_hits", "memo_partial_hits", "memo_misses"};

    for (size_t i = 0; i < sizeof names / sizeof names[0]; i++) {
        double value = 0;

        (void)fermata_read_counter(names[i], &value);
        printf(", \"%s\": %.0f", names[i], value);
    }
}

const struct workload workload = {
    .summary = "Lightweight threads traverse a CAD design; its graph searches are memoized.",
    .parameters = {{"traversal", &traversal, 0, 0, "long|short"},
                   {"read-only", &read_only_percent, 0, 100, NULL},
                   {"updates", &updates, 0, 0, "two|every"},
                   {"entries", &entries, 0, 1 << 20, NULL},
                   {"levels", &levels, 2, 16, NULL},
                   {"span", &span, 2, 16, NULL},
                   {"components", &component_count, 1, 1 << 20, NULL}},
    .setup = setup,
    .work = work,
    .check = check,
    .report = report,
};
