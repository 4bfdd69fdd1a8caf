/*
 * The operations that retry. A program waits without a timeout only for a gate that is sure to be
 * opened, so a wake-up that is lost ends in a deadlock.
 */
#ifndef EXPLORER_WAITS_H
#define EXPLORER_WAITS_H

#include <stddef.h>
#include <stdint.h>

/* `way` chooses between a store, a store to one byte, and a commuting update. */
void open_gate(unsigned gate, uint64_t way);

/* These two do not wait in a transaction that cannot roll back. */
void await_gate(unsigned gate);

/* Waits for cells that hold an even number, in a transaction that began at the time `start`. */
void await_briefly(const void *cells, size_t size, uint64_t start, uint64_t nanoseconds);

#endif
