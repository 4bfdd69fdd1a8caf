/* The program's loads and stores. Each goes to the runtime as GCC's would, and into the history. */
#ifndef EXPLORER_ACCESS_H
#define EXPLORER_ACCESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Whether the running thread's accesses go through barriers. Returns what held before. */
bool use_barriers(bool wanted);

/* These two return the first eight bytes, and take the same again and again. */
uint64_t load(const void *address, size_t size);
void store(void *address, uint64_t value, size_t size);

void load_for_write(const void *address, size_t size);

/* A load in a COP verification that fails, so that the runtime may forget it. */
void glance(const void *address, size_t size);

void fill(void *address, uint8_t byte, size_t size);
void copy(void *to, const void *from, size_t size);

/* Adds to an integer of 1, 2, 4 or 8 bytes. */
void commute(void *address, uint64_t addend, size_t size);

/* The load of a pure function, which may see anything. It stays out of the history. */
uint64_t peek(const void *address);

#endif
