/*
 * The thread-local variables of an object that dlopen() has loaded are on the heap, from a thread's
 * first use of them. A rehearsal would take a worker's copies for shared memory.
 */
#ifndef FERMATA_TASKS_ORDERED_DYNAMIC_TLS_H
#define FERMATA_TASKS_ORDERED_DYNAMIC_TLS_H

#include <stddef.h>
#include <stdint.h>

enum {
    FERMATA_MOST_TLS_BLOCKS = 16 /* the last one stretches to cover any more */
};

struct fermata_dynamic_tls {
    uint64_t fingerprint;
    size_t count;
    struct fermata_tls_block {
        uintptr_t start, end;
    } blocks[FERMATA_MOST_TLS_BLOCKS];
};

/* Abandons the rehearsal if its step has touched one of them. Needs a shield. */
void fermata_dynamic_tls_avoid(struct fermata_dynamic_tls *known);

#endif
