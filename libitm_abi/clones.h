/* The map from a function to its instrumented clone, for calls through pointers. */
#ifndef FERMATA_LIBITM_ABI_CLONES_H
#define FERMATA_LIBITM_ABI_CLONES_H

#include <stdint.h>

void fermata_clones_after_fork(void);

/* Null if the function has no clone. */
void *fermata_find_clone(void *function);

/* Counts the objects with clones that have been unloaded. */
uint64_t fermata_clone_tables_withdrawn(void);

#endif
