/* What the explorer needs of the runtime's hidden symbols. inside.c is linked into the runtime. */
#ifndef EXPLORER_INSIDE_H
#define EXPLORER_INSIDE_H

#include "backends/rtm.h"
#include "runtime/counters.h"

EXPORT void inside_use_rtm(const struct fermata_rtm *rtm);

/* Before the first commit: does to `mvcc` what a reader's miss would. */
EXPORT void inside_deepen_history(void);

/* Much quicker than fermata_read_counter() for each. */
EXPORT void inside_add_counters(uint64_t totals[FERMATA_COUNTERS]);
EXPORT const char *inside_counter_name(int counter);

#endif
