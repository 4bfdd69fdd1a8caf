/*
 * Each OS thread's pool of stacks, with inaccessible pages below each.
 *
 * None is unmapped during a transaction, whose logs may name addresses in them. The lowest free one
 * is always taken, so that a repeated attempt finds its variables, and so its channels and the
 * arguments of its memoized calls, where they were.
 */
#ifndef FERMATA_TASKS_THREADS_STACKS_H
#define FERMATA_TASKS_THREADS_STACKS_H

#include "tasks/threads/context.h"

#include <stdbool.h>

struct fermata_stack;

/* Sets `tops` for a start by fermata_context_switch(). Returns null if memory has run out. */
struct fermata_stack *fermata_stack_take(struct fermata_context *tops);

/* The caller may still be running on it, until another is taken. */
void fermata_stack_give_back(struct fermata_stack *stack);

bool fermata_stacks_contain(const void *address);

/* Between transactions: unmaps all but a few, or all. */
void fermata_stacks_trim(void);
void fermata_stacks_free(void);

#endif
