/*
 * Each program draws a few kinds of operation and a few places, and uses only those. With all at
 * once, two threads would seldom meet.
 */
#include "tests/explorer/program.h"

#include "runtime/frame.h"
#include "runtime/lock_policy.h"
#include "tests/explorer/history.h"
#include "tests/explorer/plots.h"
#include "tests/explorer/world.h"

#include <fermata/fermata.h>
#include <string.h>

enum {
    MOST_PLACES = 4,
    MOST_TRANSACTIONS = 3,
    /* Blocks stop growing here, which leaves room for the rest of the script. */
    LONG_SCRIPT = MOST_OPERATIONS / 2,
};

struct generator {
    struct random random;
    struct program *program;
    struct script *script;

    const struct plot *plot; /* or null */
    enum operation_kind menu[96];
    unsigned dishes;
    unsigned places[MOST_PLACES], place_count, slots, longest_block;
    bool mixes_sizes, repeats_values, cancels, goes_irrevocable, opts_out;
    bool waits, commutes, sleeps, repeats, switches, detaches;

    /* Transactions wait only for those that were generated earlier, and so not in a cycle. */
    unsigned opened_gates;
    bool may_privatize, opens_gate; /* in this transaction */
};

static const uint64_t durations[] = {10 * MICROSECOND, 3 * MILLISECOND, 60 * MILLISECOND};

static bool sometimes(struct generator *g, unsigned odds)
{
    return one_in(&g->random, odds);
}

static unsigned below(struct generator *g, unsigned bound)
{
    return random_below(&g->random, bound);
}

static unsigned count_names(const char *(*name)(unsigned))
{
    unsigned count = 0;

    while (name(count))
        count++;
    return count;
}

static void choose_machine(struct generator *g, const char *backend)
{
    static const unsigned cores[] = {1, 2, 4, 4, 4, 4};
    static const enum ticks ticks[] = {TICKS_AGREE, TICKS_AGREE, TICKS_DIFFER, TICKS_STAND_STILL};
    static const char *const history_caps[] = {NULL, NULL, NULL, "1", "2"};
    struct machine *machine = &g->program->machine;

    machine->backend = backend;
    machine->manager = fermata_manager_name(below(g, count_names(fermata_manager_name)));
    machine->privatization = sometimes(g, 12) ? "off" : NULL;
    machine->history = ONE_OF(&g->random, history_caps);
    machine->cores = ONE_OF(&g->random, cores);
    machine->ticks = ONE_OF(&g->random, ticks);
    machine->has_membarrier = !sometimes(g, 8);
    machine->has_rtm = !sometimes(g, 4);
    machine->has_shared_stack = sometimes(g, 4);
    machine->earlier_history_misses = below(g, 3);
}

static void offer(struct generator *g, enum operation_kind kind, unsigned odds, unsigned weight)
{
    if (sometimes(g, odds))
        while (weight-- > 0)
            g->menu[g->dishes++] = kind;
}

static void choose_menu(struct generator *g)
{
    bool uses_cells = sometimes(g, 2);

    if (uses_cells) {
        offer(g, OP_READ, 1, 3 + below(g, 6));
        offer(g, OP_WRITE, 1, 3);
        offer(g, OP_READ_FOR_WRITE, 4, 1);
        offer(g, OP_GLANCE, 4, 2);
        offer(g, OP_ENSURE, 6, 2);
        offer(g, OP_COMMUTE, 1, g->commutes ? 4 : 0);
        offer(g, OP_AWAIT_BRIEFLY, 3, g->waits);
        offer(g, OP_FILL, 4, 1);
        offer(g, OP_COPY, 4, 1);
    }
    if (!uses_cells || sometimes(g, 4)) {
        offer(g, sometimes(g, 2) ? OP_REPLACE : OP_TAKE, 1, 2);
        offer(g, sometimes(g, 2) ? OP_PEEK : OP_VISIT, 1, 3);
        for (enum operation_kind kind = OP_VISIT; kind <= OP_PUBLISH; kind++)
            offer(g, kind, 3, 2);
        if (sometimes(g, 3)) {
            offer(g, OP_SEND, 1, 3);
            offer(g, OP_RECEIVE, 1, 4);
        }
    }
    offer(g, OP_BLOCK, 3, 2);
    offer(g, OP_RESTART, 8, 1);
    offer(g, OP_AWAIT, 1, g->waits ? 2 : 0);
}

static void choose_style(struct generator *g)
{
    g->waits = sometimes(g, 4);
    g->commutes = sometimes(g, 4);
    choose_menu(g);
    g->place_count = 2 + below(g, MOST_PLACES - 1);
    for (unsigned i = 0; i < g->place_count; i++)
        g->places[i] = sometimes(g, 8) ? (unsigned)world_far_cells() : 8 * below(g, CELLS / 8);
    g->plot = sometimes(g, 3) ? choose_plot(&g->random) : NULL;
    g->slots = 1 + below(g, SLOTS);
    g->longest_block = 1 + below(g, 5);
    g->mixes_sizes = sometimes(g, 2);
    g->repeats_values = sometimes(g, 4);
    g->cancels = sometimes(g, 2);
    g->goes_irrevocable = sometimes(g, 4);
    g->opts_out = sometimes(g, 5);
    g->sleeps = sometimes(g, 3);
    g->switches = sometimes(g, 6);
    g->detaches = sometimes(g, 8);
    /* It takes many commits to earn a lease, or to fill one of `auto`'s windows. */
    g->repeats = sometimes(g, strstr("auto lock htm", g->program->machine.backend) ? 2 : 12);
}

/* A plot needs all its threads at work at once, and is easily spoilt. */
static void clear_the_stage(struct generator *g)
{
    g->program->machine.cores = MOST_THREADS;
    g->program->machine.privatization = g->plot->recycles_at_once ? "off" : NULL;
    g->waits = g->goes_irrevocable = g->sleeps = g->switches = g->detaches = g->repeats = false;
}

static struct operation *emit(struct generator *g, enum operation_kind kind, uint64_t number)
{
    struct operation *operation = &g->script->operations[g->script->length++];

    *operation = (struct operation){.kind = kind, .number = number};
    return operation;
}

/* At or near one of the program's places. */
static unsigned choose_offset(struct generator *g, unsigned size)
{
    unsigned offset = g->places[below(g, g->place_count)];
    unsigned end = offset < CELLS ? CELLS : offset + FERMATA_STRIPE;

    if (g->mixes_sizes)
        offset += sometimes(g, 2) ? below(g, 8) : below(g, 8) / size * size;
    return offset + size <= end ? offset : offset < CELLS ? end - size : 0;
}

static void emit_access(struct generator *g, enum operation_kind kind)
{
    static const unsigned sizes[] = {1, 2, 4, 8, 8, 3, 16, LONGEST_ACCESS};
    unsigned size = !g->mixes_sizes      ? 8
                    : kind == OP_COMMUTE ? 1U << below(g, 4)
                                         : ONE_OF(&g->random, sizes);
    uint64_t value = g->repeats_values ? below(g, 2) : random_bits(&g->random);
    struct operation *access = emit(g, kind, kind == OP_COPY ? choose_offset(g, size) : value);

    access->size = size;
    access->offset = choose_offset(g, size);
    if (kind == OP_AWAIT_BRIEFLY)
        access->number = ONE_OF(&g->random, durations);
}

static void emit_node_operation(struct generator *g, enum operation_kind kind)
{
    if (kind >= OP_TAKE && !g->may_privatize)
        kind = OP_REPLACE;

    unsigned bound = SLOTS;
    if (kind == OP_SEND)
        bound = (unsigned)g->program->threads;
    else if (kind == OP_VISIT || kind == OP_SEARCH)
        bound = 1 + (g->commutes ? COMMUTE : INCREMENT);

    struct operation *operation = emit(g, kind, below(g, bound));
    operation->slot = below(g, g->slots);
}

static uint32_t choose_properties(struct generator *g, bool cancels)
{
    if (cancels || sometimes(g, 3))
        return FERMATA_HAS_INSTRUMENTED;
    if (g->goes_irrevocable && sometimes(g, 8))
        return FERMATA_HAS_UNINSTRUMENTED | FERMATA_NEVER_CANCELS | FERMATA_GOES_IRREVOCABLE;
    return FERMATA_HAS_INSTRUMENTED | FERMATA_HAS_UNINSTRUMENTED | FERMATA_NEVER_CANCELS;
}

/* NOLINTBEGIN(misc-no-recursion): blocks nest */
static void emit_block(struct generator *g, int depth);

static void emit_from_menu(struct generator *g, int depth);

static void emit_await(struct generator *g, int depth)
{
    if (g->opened_gates == 0)
        return;

    unsigned start = g->script->length;
    bool is_alternative = depth < DEEPEST_NESTING && sometimes(g, 3);

    if (is_alternative) {
        emit(g, OP_BLOCK, IS_ALTERNATIVE)->properties = FERMATA_HAS_INSTRUMENTED;
        emit_from_menu(g, depth + 1);
    }
    emit(g, OP_AWAIT, 0)->slot = below(g, g->opened_gates);
    g->script->operations[start].length = g->script->length - start - 1;
}

static void emit_from_menu(struct generator *g, int depth)
{
    enum operation_kind kind = g->menu[below(g, g->dishes)];

    if (g->script->length >= LONG_SCRIPT || (kind == OP_BLOCK && depth == DEEPEST_NESTING))
        return;
    if (kind == OP_BLOCK)
        emit_block(g, depth + 1);
    else if (kind == OP_AWAIT)
        emit_await(g, depth);
    else if (kind < OP_VISIT)
        emit_access(g, kind);
    else if (kind <= OP_RECEIVE)
        emit_node_operation(g, kind);
    else
        emit(g, kind, 0);
    if (g->goes_irrevocable && sometimes(g, 8))
        emit(g, OP_GO_IRREVOCABLE, 0);
}

static void emit_role(struct generator *g)
{
    size_t role = (size_t)(g->script - g->program->scripts) % ROLES;

    for (const struct line *line = g->plot->roles[role]; line->kind != OP_BLOCK; line++) {
        if (line->kind < OP_VISIT) {
            struct operation *access = emit(g, line->kind, random_bits(&g->random));

            access->offset = line->place * FERMATA_STRIPE;
            access->size = 8;
        } else if (line->kind < OP_TAKE || g->may_privatize) {
            emit(g, line->kind, line->number)->slot = line->place;
        }
        if (sometimes(g, 8))
            emit_from_menu(g, 1);
    }
}

static void emit_block(struct generator *g, int depth)
{
    struct operation *block = emit(g, OP_BLOCK, sometimes(g, 2) ? FREES_OWN_NODE : 0);
    unsigned start = g->script->length;
    bool opens_gate = depth == 1 && g->opens_gate;
    bool cancels = g->cancels && !opens_gate && sometimes(g, depth == 1 ? 4 : 2);

    block->properties = choose_properties(g, cancels);
    if (depth == 1 && !g->may_privatize)
        emit(g, OP_NEVER_PRIVATIZE, 0);
    if (depth == 1 && g->waits && sometimes(g, 2))
        emit_await(g, depth);
    if (depth == 1 && g->plot)
        emit_role(g);
    else
        for (unsigned left = 1 + below(g, g->longest_block); left > 0; left--)
            emit_from_menu(g, depth);
    if (opens_gate)
        emit(g, OP_OPEN, below(g, 24))->slot = g->opened_gates++;
    if (cancels)
        emit(g, OP_CANCEL, !g->opens_gate && sometimes(g, 4));
    block->length = g->script->length - start;
}
/* NOLINTEND(misc-no-recursion) */

static void emit_interlude(struct generator *g)
{
    if (g->sleeps && sometimes(g, 2))
        emit(g, OP_SLEEP, ONE_OF(&g->random, durations));
    if (g->repeats && sometimes(g, 3)) {
        emit_access(g, OP_REPEAT);

        struct operation *repeat = &g->script->operations[g->script->length - 1];
        repeat->number = FERMATA_STREAK_FOR_LEASE + below(g, 8);
        repeat->size *= sometimes(g, 3);
    }
    if (g->switches && sometimes(g, 3))
        emit(g, OP_SET_BACKEND, below(g, count_names(fermata_backend_name)));
    if (g->switches && sometimes(g, 4))
        emit(g, OP_SET_MANAGER, below(g, count_names(fermata_manager_name)));
    if (g->detaches && sometimes(g, 3))
        emit(g, OP_DETACH, 0);
}

static void emit_transaction(struct generator *g)
{
    emit_interlude(g);
    g->may_privatize = !g->program->machine.privatization && !(g->opts_out && sometimes(g, 2));
    if (sometimes(g, 3))
        emit(g, OP_PREPARE, 0);
    g->opens_gate =
        g->waits && g->opened_gates < SHUT_GATE && (g->opened_gates == 0 || sometimes(g, 3));
    emit_block(g, 1);
}

void generate_program(struct program *program, const char *backend, uint64_t seed)
{
    static const int threads[] = {2, 2, 3, 3, 3, 4};
    struct generator g = {.random = {seed}, .program = program};

    choose_machine(&g, backend);
    choose_style(&g);
    if (g.plot && !sometimes(&g, 3))
        clear_the_stage(&g);
    program->threads = g.plot ? ROLES : ONE_OF(&g.random, threads);
    program->recycles_nodes = sometimes(&g, 3) || (g.plot && g.plot->recycles_at_once);
    program->expects_rollbacks = g.waits && sometimes(&g, 2);
    program->filled_slots = sometimes(&g, 2) ? g.slots : 1;
    for (int thread = 0; thread < program->threads; thread++) {
        g.script = &program->scripts[thread];
        g.script->length = 0;
        /* The first transaction in a seat waits for the others, whatever it has seen. */
        if (!sometimes(&g, g.plot ? 8 : 2))
            emit(&g, OP_REPEAT, 1);
    }
    for (int round = 0; round < MOST_TRANSACTIONS; round++) {
        for (int thread = 0; thread < program->threads; thread++) {
            g.script = &program->scripts[thread];
            if (round == 0 || !sometimes(&g, g.plot ? 4 : 2))
                emit_transaction(&g);
        }
    }
}
