/* What the kernel offers this process: cores to run on, and a fence on all of them at once. */
#ifndef FERMATA_RUNTIME_MACHINE_H
#define FERMATA_RUNTIME_MACHINE_H

#include "runtime/compiler.h"

#include <stdbool.h>

/* How many threads can run at once, given the affinity mask and the cgroup's CPU quota. */
extern INTERNAL unsigned fermata_usable_cores;

void fermata_machine_start(void);

/* The tightest CPU quota, in whole cores, from `root`/`group` up to `root`. UINT_MAX if none. */
unsigned fermata_cgroup_cores(const char *root, const char *group);

bool fermata_can_fence_all_threads(void);

/*
 * Returns once every thread of the process has passed a full fence. A thread that pairs with this
 * needs only a compiler barrier between its store and its load.
 */
void fermata_fence_all_threads(void);

#endif
