/*
 * fork() as an irrevocable transaction: the child sees every other transaction whole, and those of
 * the program's own fork handlers nest in it.
 */
#ifndef FERMATA_RUNTIME_FORK_H
#define FERMATA_RUNTIME_FORK_H

#include "runtime/thread.h"

void fermata_fork_begin(struct fermata_thread *tx);

/* In the child, before fermata_fork_end(): forgets the threads that no longer exist. */
void fermata_fork_reset(struct fermata_thread *tx);

void fermata_fork_end(struct fermata_thread *tx);

#endif
