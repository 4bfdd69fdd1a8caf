/* Prints a program, for whoever has to understand a failure. */
#include "tests/explorer/program.h"

#include "runtime/frame.h"

#include <fermata/fermata.h>
#include <inttypes.h>
#include <stdio.h>

static const char *const names[OPERATION_KINDS] = {
    [OP_BLOCK] = "transaction",
    [OP_SLEEP] = "sleep",
    [OP_REPEAT] = "repeat",
    [OP_SET_BACKEND] = "set backend",
    [OP_SET_MANAGER] = "set manager",
    [OP_DETACH] = "detach",
    [OP_PREPARE] = "prepare a node",
    [OP_READ] = "read",
    [OP_READ_FOR_WRITE] = "read for write",
    [OP_GLANCE] = "glance at",
    [OP_WRITE] = "write",
    [OP_FILL] = "fill",
    [OP_COMMUTE] = "commute",
    [OP_ENSURE] = "ensure",
    [OP_AWAIT_BRIEFLY] = "await briefly",
    [OP_COPY] = "copy",
    [OP_VISIT] = "visit",
    [OP_SEARCH] = "search",
    [OP_PEEK] = "peek",
    [OP_REPLACE] = "replace",
    [OP_REMOVE] = "remove",
    [OP_MOVE] = "move",
    [OP_SHOW] = "show",
    [OP_BORROW] = "borrow a node",
    [OP_VISIT_OWN] = "visit the private node",
    [OP_TAKE] = "take",
    [OP_PUBLISH] = "publish",
    [OP_SEND] = "send",
    [OP_RECEIVE] = "receive",
    [OP_OPEN] = "open gate",
    [OP_AWAIT] = "await gate",
    [OP_CANCEL] = "cancel",
    [OP_RESTART] = "restart once",
    [OP_GO_IRREVOCABLE] = "go irrevocable",
    [OP_NEVER_PRIVATIZE] = "never privatize",
};

static void print_arguments(const struct operation *operation)
{
    if (operation->size > 0)
        printf(" %u bytes at world+%u", operation->size, operation->offset);
    if (operation->kind >= OP_VISIT && operation->kind < OP_RECEIVE)
        printf(" slot %u", operation->slot);
    if (operation->kind == OP_OPEN || operation->kind == OP_AWAIT)
        printf(" %u", operation->slot);
    if (operation->kind == OP_BLOCK)
        printf("%s", operation->number & IS_ALTERNATIVE ? ", or else wait" : "");
    else if (operation->kind == OP_SET_BACKEND)
        printf(" %s", fermata_backend_name((unsigned)operation->number));
    else if (operation->kind == OP_SET_MANAGER)
        printf(" %s", fermata_manager_name((unsigned)operation->number));
    else if (operation->number != 0)
        printf(" (%" PRIu64 ")", operation->number);
    if (operation->properties & FERMATA_NEVER_CANCELS)
        printf(", %s", operation->properties & FERMATA_GOES_IRREVOCABLE ? "irrevocable" : "flat");
}

static void print_script(const struct script *script)
{
    for (unsigned i = 0; i < script->length; i++) {
        for (unsigned outer = 0; outer <= i; outer++)
            if (i <= outer + script->operations[outer].length)
                printf("    ");
        printf("%s", names[script->operations[i].kind]);
        print_arguments(&script->operations[i]);
        printf("\n");
    }
}

void print_program(const struct program *program)
{
    static const char *const ticks[] = {"agree", "differ", "stand still"};
    const struct machine *setup = &program->machine;

    printf("backend %s, manager %s, privatization %s, history %s after %u misses\n", setup->backend,
           setup->manager, setup->privatization ? setup->privatization : "safe",
           setup->history ? setup->history : "as usual", setup->earlier_history_misses);
    printf("%u cores whose ticks %s%s%s%s, %u slots filled%s\n", setup->cores, ticks[setup->ticks],
           setup->has_membarrier ? ", membarrier" : "", setup->has_rtm ? ", RTM" : "",
           setup->has_shared_stack ? ", shared data on T0's stack" : "", program->filled_slots,
           program->recycles_nodes ? ", nodes recycled" : "");
    if (program->expects_rollbacks)
        printf("all blocks are instrumented\n");
    for (int thread = 0; thread < program->threads; thread++) {
        printf("T%d:\n", thread);
        print_script(&program->scripts[thread]);
    }
}
