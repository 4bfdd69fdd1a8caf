/* Runs a thread's script by making the calls that GCC would have emitted for it. */
#include "tests/explorer/program.h"

#include "runtime/frame.h"
#include "tests/explorer/access.h"
#include "tests/explorer/history.h"
#include "tests/explorer/nodes.h"
#include "tests/explorer/pthreads.h"
#include "tests/explorer/report.h"
#include "tests/explorer/scheduler.h"
#include "tests/explorer/waits.h"

#define FERMATA_EXPECT_ROLLBACKS_MANUALLY
#include <fermata/ensure.h>
#include <fermata/fermata.h>
#include <fermata/itm.h>
#include <fermata/retry.h>
#include <string.h>

__attribute__((returns_twice)) uint32_t _ITM_beginTransaction(uint32_t properties, ...);
void _ITM_commitTransaction(void);

struct actor {
    struct holdings holdings;
    const struct operation *transaction;
    uint64_t start_time;
    const struct operation *ensured; /* in this attempt, or null */
    char ensured_bytes[LONGEST_ACCESS];
    int depth;
    int irrevocable_depth; /* blocks up to this depth cannot roll back */
    unsigned attempts;
    bool has_restarted;
};

static const struct program *loaded;
static bool has_started;
static struct actor actors[MOST_THREADS];

void load_program(const struct program *program)
{
    loaded = program;
    has_started = false;
    for (int thread = 0; thread < program->threads; thread++)
        actors[thread] = (struct actor){0};
}

/* NOLINTBEGIN(misc-no-recursion): blocks nest */
static void run_operations(struct actor *actor, const struct operation *first, unsigned count);

static void begin_attempt(struct actor *actor)
{
    actor->ensured = NULL;
    if (actor->attempts++ == 0)
        return;
    if (actor->irrevocable_depth > 0)
        fail("irrevocability: T%d has restarted an irrevocable transaction", running_thread);
    history_restart();
}

static void ensure(struct actor *actor, const struct operation *operation)
{
    scheduler_step(IN_PROGRAM, NULL);
    fermata_ensure(WORLD + operation->offset, operation->size);
    memcpy(actor->ensured_bytes, WORLD + operation->offset, operation->size);
    actor->ensured = operation;
}

static void check_ensured(const struct actor *actor)
{
    const struct operation *ensured = actor->ensured;

    if (ensured && !history_has_writes() &&
        memcmp(actor->ensured_bytes, WORLD + ensured->offset, ensured->size) != 0)
        fail("ensure: world+%u has changed, although T%d protects it", ensured->offset,
             running_thread);
}

/* Returns false if the block was cancelled. */
static bool run_block(struct actor *actor, const struct operation *block)
{
    const int depth = actor->depth + 1;
    const struct holdings holdings = actor->holdings;
    const bool had_barriers = use_barriers(false);

    scheduler_step(IN_PROGRAM, NULL);
    uint32_t path = _ITM_beginTransaction(block->properties);

    actor->holdings = holdings;
    if (!(path & FERMATA_SKIP_CANCELLED)) {
        actor->depth = depth;
        if (depth == 1)
            begin_attempt(actor);
        if (block->properties & FERMATA_GOES_IRREVOCABLE)
            actor->irrevocable_depth = depth;
        use_barriers(!(path & FERMATA_RUN_UNINSTRUMENTED));
        if (block->number & IS_ALTERNATIVE)
            (void)fermata_block_opens(true);
        run_operations(actor, block + 1, block->length);
        scheduler_step(IN_PROGRAM, NULL);
        use_peeked_node(&actor->holdings);
        check_ensured(actor);
        _ITM_commitTransaction();
    }
    actor->depth = depth - 1;
    if (actor->irrevocable_depth > actor->depth)
        actor->irrevocable_depth = actor->depth;
    use_barriers(had_barriers);
    return !(path & FERMATA_SKIP_CANCELLED);
}

static void run_transaction(struct actor *actor, const struct operation *block)
{
    actor->transaction = block;
    actor->start_time = scheduler_now();
    actor->attempts = 0;
    actor->has_restarted = false;
    history_begin();
    history_end(run_block(actor, block) ? COMMITTED : CANCELLED);
    actor->holdings.peeked = NULL;
}

static void run_nested(struct actor *actor, const struct operation *block)
{
    history_mark(EVENT_NESTED_BEGIN);

    bool took_effect = run_block(actor, block);
    history_mark(took_effect ? EVENT_NESTED_COMMIT : EVENT_NESTED_CANCEL);
    if (!took_effect && (block->number & IS_ALTERNATIVE))
        await_gate(SHUT_GATE);
}

static void cancel(const struct actor *actor, bool outermost)
{
    if (outermost && actor->irrevocable_depth == 0 &&
        !(actor->transaction->properties & FERMATA_NEVER_CANCELS))
        _ITM_abortTransaction(userAbort | outerAbort);
    if (actor->depth > actor->irrevocable_depth)
        _ITM_abortTransaction(userAbort);
}

static void restart_once(struct actor *actor)
{
    if (!actor->has_restarted && _ITM_inTransaction() == inRetryableTransaction) {
        actor->has_restarted = true;
        _ITM_abortTransaction(userRetry);
    }
}

static void run_inside(struct actor *actor, const struct operation *operation)
{
    char *cells = WORLD + operation->offset;

    switch (operation->kind) {
    case OP_BLOCK:
        run_nested(actor, operation);
        break;
    case OP_READ:
        (void)load(cells, operation->size);
        break;
    case OP_READ_FOR_WRITE:
        load_for_write(cells, operation->size);
        break;
    case OP_GLANCE:
        glance(cells, operation->size);
        break;
    case OP_WRITE:
        store(cells, operation->number, operation->size);
        break;
    case OP_FILL:
        fill(cells, (uint8_t)operation->number, operation->size);
        break;
    case OP_COPY:
        copy(cells, WORLD + operation->number, operation->size);
        break;
    case OP_COMMUTE:
        commute(cells, operation->number, operation->size);
        break;
    case OP_ENSURE:
        ensure(actor, operation);
        break;
    case OP_AWAIT_BRIEFLY:
        await_briefly(cells, operation->size, actor->start_time, operation->number);
        break;
    case OP_OPEN:
        open_gate(operation->slot, operation->number);
        break;
    case OP_AWAIT:
        await_gate(operation->slot);
        break;
    case OP_CANCEL:
        scheduler_step(IN_PROGRAM, NULL);
        cancel(actor, operation->number);
        break;
    case OP_RESTART:
        restart_once(actor);
        break;
    case OP_GO_IRREVOCABLE:
        _ITM_changeTransactionMode(modeSerialIrrevocable);
        actor->irrevocable_depth = actor->depth;
        break;
    case OP_NEVER_PRIVATIZE:
        fermata_never_privatizes();
        break;
    default:
        run_node_operation(&actor->holdings, operation);
    }
    use_peeked_node(&actor->holdings);
}

static void repeat(struct actor *actor, const struct operation *operation)
{
    const struct operation poll[] = {
        {OP_BLOCK, .length = operation->size > 0,
         .properties =
             FERMATA_HAS_INSTRUMENTED | FERMATA_HAS_UNINSTRUMENTED | FERMATA_NEVER_CANCELS},
        {OP_READ, .offset = operation->offset, .size = operation->size},
    };

    for (uint64_t i = 0; i < operation->number; i++)
        run_transaction(actor, poll);
}

static void require_success(enum fermata_status status)
{
    if (status < 0)
        fail("T%d was refused a switch: %s", running_thread, fermata_status_text(status));
}

static void run_outside(struct actor *actor, const struct operation *operation)
{
    switch (operation->kind) {
    case OP_BLOCK:
        expose_own_node(&actor->holdings);
        run_transaction(actor, operation);
        use_own_node(&actor->holdings);
        if (operation->number & FREES_OWN_NODE)
            free_own_node(&actor->holdings);
        break;
    case OP_SLEEP:
        (void)scheduler_sleep(NULL, scheduler_now() + operation->number);
        break;
    case OP_REPEAT:
        repeat(actor, operation);
        break;
    case OP_SET_BACKEND:
        require_success(fermata_set_backend(fermata_backend_name((unsigned)operation->number)));
        break;
    case OP_SET_MANAGER:
        require_success(fermata_set_manager(fermata_manager_name((unsigned)operation->number)));
        break;
    case OP_DETACH:
        _ITM_finalizeThread();
        break;
    default:
        prepare_own_node(&actor->holdings);
    }
}

static void run_operations(struct actor *actor, const struct operation *first, unsigned count)
{
    for (unsigned i = 0; i < count; i += 1 + first[i].length)
        (actor->depth > 0 ? run_inside : run_outside)(actor, &first[i]);
}
/* NOLINTEND(misc-no-recursion) */

void interpret(void)
{
    const struct script *script = &loaded->scripts[running_thread];
    struct actor *actor = &actors[running_thread];

    if (!has_started) {
        has_started = true;
        scheduler_forbid_switches(true);
        fill_slots(loaded->filled_slots);
        if (loaded->expects_rollbacks)
            fermata_expect_rollbacks();
        scheduler_forbid_switches(false);
    }
    run_operations(actor, script->operations, script->length);
    free_own_node(&actor->holdings);
    pthreads_exit();
}
