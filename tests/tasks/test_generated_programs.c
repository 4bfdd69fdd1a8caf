/*
 * Random programs of threads, messages, memoized calls and allocations must give the same results
 * and leave the same memory in three ways of running: plainly, under injected aborts, and under
 * those aborts with memoization. Memory changes between attempts, as if by other transactions.
 */
#include "tests/support/counted.h"
#include "tests/support/guarded_heap.h"

#include <fermata/fermata.h>
#include <fermata/memo.h>

#include <string.h>

enum {
    PROGRAMS = 150,
    GUARDED_PROGRAMS = 6, /* a page for each block is slow */
    TRANSACTIONS = 6,
    SCRIPTS = 6,
    LONGEST_SCRIPT = 24,
    CELLS = 24,
    CHANNELS = 2,
};

enum operation {
    LOAD,
    LOAD_NARROW,
    STORE,
    STORE_NARROW,
    COPY,
    SKIP_IF_ODD,
    CHECKPOINT,
    CALL,
    SPAWN,
    JOIN,
    YIELD,
    PUSH,
    POP,
    WALK,
    SCRATCH,
    TRY,
    OWN_BLOCK,
    CONVERSE, /* spawns a partner; a SEND and a RECEIVE follow somewhere */
    SEND,
    RECEIVE,
    END,
};

struct instruction {
    enum operation operation;
    unsigned operand;
};

struct node {
    uint64_t value;
    struct node *next;
};

/* A script calls and spawns only later ones. */
static struct instruction scripts[SCRIPTS][LONGEST_SCRIPT + 8];
static struct fermata_channel questions[CHANNELS], answers[CHANNELS];

struct {
    union {
        uint64_t words[CELLS];
        uint32_t halves[2 * CELLS];
        uint8_t bytes[8 * CELLS];
    };
    struct node *list;
    uint64_t salt; /* which no script changes */
} memory;

/* Each transaction's script, and what happens to it. */
static struct plan {
    unsigned script, aborts, seed;
} plans[TRANSACTIONS];

static struct {
    bool injects;
    unsigned attempt;
    long fuse; /* instructions until an abort */
} harness;

static unsigned draw(unsigned *seed, unsigned bound)
{
    return (unsigned)rand_r(seed) / 16 % bound;
}

static enum operation draw_operation(unsigned *seed)
{
    static const enum operation common[] = {LOAD, LOAD, LOAD_NARROW, CHECKPOINT, CALL, CONVERSE};

    return draw(seed, 2) ? common[draw(seed, COUNT_OF(common))] : draw(seed, CONVERSE);
}

static void generate_script(struct instruction *script, unsigned *seed)
{
    unsigned channel = draw(seed, CHANNELS);
    enum operation owed = END;

    for (unsigned left = 1 + draw(seed, LONGEST_SCRIPT); left > 0 || owed != END; script++) {
        *script = (struct instruction){draw_operation(seed), draw(seed, 1000)};
        if (owed != END && (left == 0 || script->operation == CONVERSE || draw(seed, 3) == 0 ||
                            script->operation == JOIN)) {
            *script = (struct instruction){owed, channel};
            owed = owed == SEND ? RECEIVE : END;
        } else if (script->operation == CONVERSE) {
            script->operand = channel;
            owed = SEND;
        }
        left -= left > 0;
    }
    script->operation = END;
}

static void generate(unsigned seed)
{
    for (size_t i = 0; i < SCRIPTS; i++)
        generate_script(scripts[i], &seed);
    for (size_t i = 0; i < TRANSACTIONS; i++)
        plans[i] = (struct plan){draw(&seed, 2), draw(&seed, 4), draw(&seed, 1 << 20)};
}

/* The state of a script, without padding. */
struct machine {
    uint32_t script, next;
    uint64_t value;
    struct node *own;
};

PURE static struct instruction fetch(unsigned script, unsigned place)
{
    if (harness.fuse > 0 && --harness.fuse == 0)
        _ITM_abortTransaction(TMConflict);
    return scripts[script][place];
}

SAFE static void interpret(void *state);

/* NOLINTBEGIN(misc-no-recursion): scripts call scripts */
SAFE static uint64_t call(unsigned script, uint64_t argument)
{
    struct machine machine = {.script = script, .value = argument};

    fermata_memo_call(interpret, &machine, sizeof machine);
    return machine.value;
}

SAFE static void run_script_thread(void *argument)
{
    const struct machine *machine = argument;
    uint64_t result = call(machine->script, machine->value);

    memory.words[machine->script] = result % 4;
}

SAFE static void answer(void *channel)
{
    uint64_t message;

    fermata_receive(&questions[*(unsigned *)channel], &message, sizeof message);
    message += memory.words[message % CELLS];
    fermata_send(&answers[*(unsigned *)channel], &message, sizeof message);
}

SAFE static void run_partner(void *channel)
{
    fermata_memo_call(answer, channel, sizeof(unsigned));
}

/* Without barriers, as GCC and COP structures fill new blocks. */
PURE OPAQUE static void add_plainly(uint64_t *word, uint64_t amount)
{
    *word += amount;
}

SAFE static struct node *new_node(uint64_t value)
{
    struct node *node = calloc(1, sizeof *node);

    add_plainly(&node->value, value);
    return node;
}

SAFE static void push(struct node *node)
{
    node->next = memory.list;
    memory.list = node;
}

SAFE static uint64_t pop(void)
{
    struct node *node = memory.list;

    if (!node)
        return 0;

    uint64_t value = node->value;
    memory.list = node->next;
    free(node);
    return value;
}

SAFE static uint64_t digest_list(void)
{
    uint64_t digest = 0;

    for (const struct node *node = memory.list; node; node = node->next)
        digest = 31 * digest + node->value + 1;
    return digest;
}

SAFE OPAQUE static uint64_t through_scratch(uint64_t value, unsigned cell)
{
    struct node *node = new_node(value);

    node->value += memory.words[cell];
    value = node->value;
    free(node);
    return value;
}

SAFE OPAQUE static void try_call(struct machine *machine, unsigned script, unsigned cell)
{
    __transaction_atomic {
        machine->value += script < SCRIPTS ? call(script, cell % 2) : 1;
        memory.words[cell] = machine->value % 4;
        if (machine->value & 2)
            __transaction_cancel;
    }
}

SAFE static void execute(struct machine *machine, struct instruction instruction)
{
    unsigned operand = instruction.operand;
    unsigned cell = (operand + machine->value % 2) % CELLS;
    unsigned later = machine->script + 1 + operand % 3;

    switch (instruction.operation) {
    case LOAD:
        machine->value = 3 * machine->value + memory.words[cell];
        break;
    case LOAD_NARROW:
        machine->value += memory.bytes[operand % (8 * CELLS)] + memory.halves[2 * cell];
        break;
    case STORE:
        memory.words[cell] = machine->value % 4;
        break;
    case STORE_NARROW:
        memory.bytes[operand % (8 * CELLS)] = machine->value % 2;
        break;
    case COPY:
        memmove(&memory.bytes[cell], &memory.bytes[operand % 100], operand % 30);
        break;
    case SKIP_IF_ODD:
        if (machine->value % 2 && fetch(machine->script, machine->next).operation < CONVERSE)
            machine->next++;
        break;
    case CHECKPOINT:
        fermata_memo_checkpoint(interpret, machine);
        break;
    case CALL:
        if (later < SCRIPTS)
            machine->value += call(later, machine->value % 2);
        break;
    case SPAWN:
        if (later < SCRIPTS)
            fermata_spawn(run_script_thread, &(struct machine){.script = later}, sizeof *machine);
        break;
    case JOIN:
        fermata_join();
        break;
    case YIELD:
        fermata_yield();
        break;
    case PUSH:
        push(new_node(machine->value));
        break;
    case POP:
        machine->value += pop();
        break;
    case WALK:
        machine->value += digest_list();
        break;
    case SCRATCH:
        machine->value = through_scratch(machine->value, cell);
        break;
    case TRY:
        try_call(machine, later, cell);
        break;
    case OWN_BLOCK:
        if (machine->own)
            machine->own->value += machine->value;
        else
            machine->own = new_node(machine->value);
        break;
    case CONVERSE:
        fermata_spawn(run_partner, &operand, sizeof operand);
        break;
    case SEND:
        fermata_send(&questions[operand], &machine->value, sizeof machine->value);
        break;
    default:
        fermata_receive(&answers[operand], &machine->value, sizeof machine->value);
    }
}

SAFE static void interpret(void *state)
{
    struct machine *machine = state;
    uint64_t salt = memory.salt;

    for (struct instruction next;
         (next = fetch(machine->script, machine->next)).operation != END;) {
        machine->next++;
        machine->value += next.operation == LOAD ? salt : 0;
        execute(machine, next);
    }
    if (machine->own)
        push(machine->own);
}
/* NOLINTEND(misc-no-recursion) */

/* Returns after how many turns the saboteur is to strike, or -1 in the attempt that commits. */
PURE static int begin_attempt(const struct plan *plan)
{
    unsigned seed;

    do {
        seed = plan->seed + 7919 * harness.attempt++;
        if (draw(&seed, 2))
            memory.words[draw(&seed, CELLS)] = draw(&seed, 4);
        else if (draw(&seed, 8) == 0)
            memory.salt++;
    } while (!harness.injects && harness.attempt <= plan->aborts);

    bool commits = harness.attempt > plan->aborts;
    harness.fuse = commits || draw(&seed, 2) ? 0 : 1 + draw(&seed, 60);
    return commits ? -1 : (int)draw(&seed, 12);
}

SAFE static void sabotage(void *turns)
{
    for (int left = *(int *)turns; left > 0; left--)
        fermata_yield();
    _ITM_abortTransaction(TMConflict);
}

struct outcome {
    uint64_t values[TRANSACTIONS], lists[TRANSACTIONS], results[TRANSACTIONS];
    uint64_t words[TRANSACTIONS][CELLS];
};

static struct outcome outcome;

SAFE static void run_transaction(void *number)
{
    size_t i = *(size_t *)number;
    int turns = begin_attempt(&plans[i]);

    if (turns >= 0)
        fermata_spawn(sabotage, &turns, sizeof turns);
    outcome.values[i] = call(plans[i].script, 0);
}

static struct outcome run_program(bool injects, size_t entries)
{
    memset(&memory, 0, sizeof memory);
    memset(&outcome, 0, sizeof outcome);
    harness.injects = injects;
    fermata_memo_forget(); /* the scripts have changed */
    require(fermata_memo_set_entries(NULL, entries));
    for (size_t i = 0; i < TRANSACTIONS; i++) {
        harness.attempt = 0;
        /* A deadlock in an attempt that was to abort must not end the transaction early. */
        do
            outcome.results[i] = fermata_run_threads(run_transaction, &i);
        while (harness.attempt <= plans[i].aborts);
        outcome.lists[i] = digest_list();
        memcpy(outcome.words[i], memory.words, sizeof memory.words);
    }
    while (memory.list)
        (void)pop();
    return outcome;
}

static void compare_runs(unsigned seed)
{
    generate(seed);

    struct outcome plain = run_program(false, 0);
    struct outcome aborted = run_program(true, 0);
    struct outcome memoized = run_program(true, seed % 4 ? FERMATA_MEMO_DEFAULT_ENTRIES : 2);

    if (memcmp(&plain, &aborted, sizeof plain) != 0)
        ck_abort_msg("aborts change program %u", seed);
    if (memcmp(&plain, &memoized, sizeof plain) != 0)
        ck_abort_msg("memoization changes program %u", seed);
}

/* FERMATA_TEST_PROGRAMS asks for a longer search. */
START_TEST(memoization_changes_no_outcome)
{
    const char *wanted = getenv("FERMATA_TEST_PROGRAMS");
    unsigned programs = wanted ? (unsigned)strtoul(wanted, NULL, 10) : PROGRAMS;

    for (unsigned seed = 0; seed < programs; seed++)
        compare_runs(seed);
    ck_assert_int_gt(counted("memo_hits"), 10L * programs);
    ck_assert_int_gt(counted("memo_partial_hits"), 5L * programs);
    ck_assert_int_gt(counted("memo_evictions"), 0);
    ck_assert_int_gt(counted("thread_messages"), 100L * programs);
    /* Some join a partner that still waits for them, but most of the 18 transactions must commit.
     */
    ck_assert_int_lt(counted("thread_deadlocks"), 3L * programs);
}
END_TEST

static unsigned guarded_seed;

static void compare_runs_guarded(void)
{
    guard_allocations(true);
    compare_runs(guarded_seed);
    guard_allocations(false);
}

/* Each in a thread of its own, whose end frees the cache. The first leaves the settings. */
START_TEST(nothing_is_leaked_or_used_after_free)
{
    run_threads(compare_runs_guarded, NULL);

    long blocks = live_blocks();
    for (guarded_seed = 1; guarded_seed <= GUARDED_PROGRAMS; guarded_seed++)
        run_threads(compare_runs_guarded, NULL);
    ck_assert_int_eq(live_blocks(), blocks);
}
END_TEST

void add_tests(void)
{
    add_test(memoization_changes_no_outcome, 1);
    add_test(nothing_is_leaked_or_used_after_free, 1);
}
