/* The public declarations, as the files of this directory need to see them. */
#ifndef FERMATA_TASKS_ORDERED_PUBLIC_H
#define FERMATA_TASKS_ORDERED_PUBLIC_H

#pragma GCC visibility push(default)
#include <fermata/explicit.h>
#include <fermata/itm.h>
#include <fermata/ordered.h>

/* An irrevocable transaction cannot restart, so here begin returns only once. */
uint32_t _ITM_beginTransaction(uint32_t properties, ...);
void _ITM_commitTransaction(void);
void *_ITM_getTMCloneOrIrrevocable(void *function);
#pragma GCC visibility pop

#include "api/private.h"

#endif
