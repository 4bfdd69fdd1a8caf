/*
 * The runtime's static, mapped and thread-local memory. Each schedule starts from the state of a
 * new process, so that its seed alone replays it.
 */
#ifndef EXPLORER_IMAGE_H
#define EXPLORER_IMAGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Maps the arena, and takes the copy that image_reset() goes back to. */
void image_start(void);

/* Must come before each write by the runtime. */
void image_will_write(const void *address, size_t size);

/* Restores the pages that were written, and gives each thread new thread-local variables. */
void image_reset(void);

/* After a reset: false if a write has escaped image_will_write(). */
bool image_is_pristine(void);

/* Either thread may be NO_THREAD. */
void image_swap_thread_locals(int from, int to);

/* A number for a place in the runtime's code that does not depend on where it was loaded. */
uintptr_t image_offset(const void *code);

#endif
