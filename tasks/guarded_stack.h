/* Stacks for lightweight threads, each with inaccessible pages below it. */
#ifndef FERMATA_TASKS_GUARDED_STACK_H
#define FERMATA_TASKS_GUARDED_STACK_H

#include <stddef.h>

/* The lowest usable address of a new stack, or NULL with errno set. `size` is in whole pages. */
char *fermata_guarded_stack_map(size_t size);
void fermata_guarded_stack_unmap(char *base, size_t size);

#endif
