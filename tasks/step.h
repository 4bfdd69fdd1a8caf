/* What a call can do that the rest of its transaction could notice, or that it depends on. */
#ifndef FERMATA_TASKS_STEP_H
#define FERMATA_TASKS_STEP_H

#include "tasks/guest.h"

enum fermata_step_kind {
    /* Constraints, which put their answer in `data`. */
    FERMATA_STEP_READ_WORD, /* 1, 2, 4 or 8 aligned bytes */
    FERMATA_STEP_READ,
    FERMATA_STEP_RECEIVE,
    FERMATA_STEP_MALLOC, /* `address` is the size; `data` starts as the block hoped for, or null */
    FERMATA_STEP_CALLOC,

    /* Effects. */
    FERMATA_STEP_WRITE,
    FERMATA_STEP_SEND,
    FERMATA_STEP_SPAWN, /* `address` is the function */
    FERMATA_STEP_JOIN,
    FERMATA_STEP_YIELD,
    FERMATA_STEP_FREE, /* `data` is a struct fermata_disposal */

    /* Only in traces. */
    FERMATA_STEP_FILL, /* the contents of a block that the call allocated */
    FERMATA_STEP_CHECKPOINT,
    FERMATA_STEP_RETURN,
};

struct fermata_step {
    enum fermata_step_kind kind;
    const void *address; /* of memory, or of a channel */
    void *data;
    size_t size;
};

struct fermata_disposal {
    size_t size;
    fermata_guest_release *release;
};

ALWAYS_INLINE bool fermata_is_constraint(enum fermata_step_kind kind)
{
    return kind <= FERMATA_STEP_CALLOC;
}

ALWAYS_INLINE bool fermata_is_read(enum fermata_step_kind kind)
{
    return kind <= FERMATA_STEP_READ;
}

ALWAYS_INLINE bool fermata_is_allocation(enum fermata_step_kind kind)
{
    return kind == FERMATA_STEP_MALLOC || kind == FERMATA_STEP_CALLOC;
}

/* Takes the step in the transaction, which must not be under observation. */
void fermata_take_step(const struct fermata_step *step);

#endif
